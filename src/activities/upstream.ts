import { candidatesFor } from '../docs/context/candidates.js';
import { allWords } from '../docs/context/terms.js';
import { Disk } from '../docs/read/disk.js';
import { Project } from '../docs/read/project.js';
import { Tree } from '../docs/read/tree.js';
import { settingsOf } from '../docs/settings.js';
import { fenced, oneLine } from '../model/untrusted.js';
import type { Workspace } from './workspace.js';

const MOST_OFFERED = 6;

/** The layered documents that a ticket's spec should agree with: those that share a word with its title, the best first. */
export function upstreamOf({ context, settings: { config } }: Workspace, title: string): string | undefined {
  // Only which files count matters here, so a mistake in the rules' settings holds up no work.
  const settings = settingsOf({ config: { docs: { ...config.docs, rules: {} } }, path: '' });
  const project = new Project(new Tree(new Disk(context.worktree)), settings);
  const docs = [...new Set(project.inventory.entries.values())]
    .map((entry) => project.open(entry))
    .filter(({ refusals }) => refusals.length === 0);
  const { primary, secondary } = candidatesFor(docs, {
    target: 'SPEC',
    topic: title,
    now: settings.now,
    wordsIn: allWords,
  });
  const best = [...primary, ...secondary].filter(({ matches }) => matches.length > 0).slice(0, MOST_OFFERED);
  return best.length === 0
    ? undefined
    : fenced(best.map(({ path, id, title: own }) => oneLine(`${path} (${id}: ${own})`, 400)).join('\n'));
}
