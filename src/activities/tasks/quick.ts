import { mkdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { z } from 'zod';
import { errandFolder, runErrand, type Errand } from '../../adapters/agents/errand.js';
import { findSources } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { listFolder, writeText } from '../../formats/files.js';
import { repoFolder } from '../../formats/home.js';
import { jsonFile } from '../../formats/json.js';
import { withLock } from '../../formats/lock.js';
import { memoryFor } from '../../formats/memory/context.js';
import { addNote } from '../../formats/memory/state.js';
import { leaves } from '../../formats/root.js';
import { describeChecks } from '../../model/checks.js';
import { flowId } from '../../model/flow.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import type { FinishedTask } from '../../model/milestones.js';
import { checkedSize, sizeProposal, type Sized } from '../../model/size.js';
import { plannedFiles } from '../../model/task.js';
import { fenced, inlineText, oneLine } from '../../model/untrusted.js';
import { siteOf, type FlowPlace } from '../flow.js';
import { taskAt, type Desk } from './desk.js';

const QUICK = '.specs/quick';
/** So many quick tasks in one folder are a feature that nobody has planned. */
const PATTERN_FROM = 5;

export const isQuick = ({ folder }: TaskSource) => folder.startsWith(`${QUICK}/`);

const line = (max: number) =>
  z
    .string()
    .trim()
    .min(1)
    .transform((text) => oneLine(text, max));
const proposal = z.object({
  title: line(80),
  approach: line(1000),
  checks: z.array(line(300)).min(1).max(20),
  sizing: sizeProposal,
});

export interface QuickPlan extends Sized, Omit<z.infer<typeof proposal>, 'sizing'> {
  files: string[];
}

export async function planQuick(
  place: FlowPlace,
  change: string,
  objections: string[],
  run: Try,
): Promise<AgentResult<{ plan: QuickPlan }>> {
  const { memory, notes: advice } = await memoryFor(place.root, { feature: false });
  const errand: Errand<z.infer<typeof proposal>> = {
    ...{ job: 'quick', role: 'plan', readOnly: true, task: '', files: [], answer: proposal },
    view: {
      change: fenced(change),
      objections: objections.map((one) => fenced(one)),
      memory,
    },
    advice,
    vet({ answer: { sizing } }) {
      const stray = sizing.files.find((path) => leaves(posix.normalize(path)) || /[`\n]/.test(path));
      return sizing.size === 'small' && sizing.files.length === 0
        ? 'It names no file.'
        : stray && `${stray} is no path in the project.`;
    },
  };
  const result = await runErrand(await siteOf(place), errand, run);
  if (result.outcome !== 'answered') return result;
  const { usage, runs, notes, answer } = result;
  const { sizing, ...rest } = answer;
  const plan = {
    ...rest,
    files: sizing.files.slice(0, 20),
    ...checkedSize({ ...sizing, criteria: rest.checks.length }),
  };
  return { outcome: 'answered', plan, usage, runs, notes, changed: false };
}

async function crowdedArea(root: string, files: string[]): Promise<string | undefined> {
  const lists = await Promise.all((await findSources(root)).filter(isQuick).map((source) => source.read()));
  const areas = lists.flatMap(({ tasks }) =>
    tasks.map((task) => plannedFiles(task).map((path) => posix.dirname(path))),
  );
  return files
    .map((path) => posix.dirname(path))
    .find(
      (area) => !/^tests?$/.test(area) && areas.filter((own) => own.includes(area)).length >= PATTERN_FROM,
    );
}

export function ensureQuickTask({ home, root }: FlowPlace, key: string, change: string, plan: QuickPlan) {
  const taken = jsonFile(join(errandFolder({ home, repo: root }, key), 'folder.json'), z.string());
  return withLock(join(repoFolder(home, root), 'quick'), async () => {
    const highest = Math.max(0, ...(await listFolder(join(root, QUICK))).map((name) => parseInt(name) || 0));
    const earlier = await taken.read();
    const folder =
      earlier ??
      `${QUICK}/${String(highest + 1).padStart(3, '0')}-${flowId(plan.title).slice(0, 40).replace(/-$/, '') || 'task'}`;
    await taken.write(folder);
    mkdirSync(join(root, folder), { recursive: true });
    const text = [
      `# Quick Task ${posix.basename(folder).slice(0, 3)}: ${inlineText(plan.title)}`,
      `**Date:** ${new Date().toISOString().slice(0, 10)}\n**Status:** Pending`,
      `## Description\n\n${fenced(change)}\n\n${inlineText(plan.approach)}`,
      `## Files Changed\n\n${plan.files.map((path) => `- \`${path}\``).join('\n')}`,
      `## Verification\n\n${plan.checks.map((check) => `- [ ] ${inlineText(check)}`).join('\n')}`,
    ];
    await writeText(join(root, folder, 'TASK.md'), `${text.join('\n\n')}\n`);
    return { folder, crowded: await crowdedArea(root, plan.files) };
  });
}

/** The record is part of the commit, and so names it by its subject. */
export async function recordQuick(
  desk: Desk,
  { summary, checks }: FinishedTask,
  subject: string | null,
): Promise<void> {
  const { root, source } = desk;
  const [{ title }, commit] = [taskAt(desk), subject ?? 'None'];
  const text = [
    `# Summary: ${inlineText(title)}`,
    inlineText(summary, 4000),
    `**Checks:** ${describeChecks(checks)}\n**Commit:** ${inlineText(commit)}`,
  ];
  await writeText(join(root, source.folder, 'SUMMARY.md'), `${text.filter(Boolean).join('\n\n')}\n`);
  const number = parseInt(posix.basename(source.folder)) || undefined;
  await addNote(root, {
    kind: 'quick',
    key: source.folder,
    number,
    description: title,
    commit,
    status: 'Done',
  });
}
