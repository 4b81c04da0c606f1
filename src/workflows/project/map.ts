import type { FlowStatus } from '../../model/flow.js';
import { mapName, projectMapInput, type MapName, type ProjectMapInput } from '../../model/project.js';
import { activities } from '../activities.js';
import { keepAsking } from '../asking.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';
import { askForRuling, reviewFix } from '../review-fix.js';

async function writeMap(run: FlowRun, repo: string, name: MapName) {
  const draft = (doing: string, mend: { faults: string[]; guidance: string | undefined } | null) =>
    keepAsking(run, {
      doing: `${doing} ${name}.md`,
      label: `map-${name.toLowerCase()}`,
      start: (activities, attempt) => activities.draftMap(repo, name, mend, attempt),
    });
  let { digest } = await draft('Writing', null);
  await reviewFix({
    rounds: run.rules.limits.fix_rounds,
    review: () => run.attempt(`Checking ${name}.md`, (activities) => activities.checkMap(repo, name)),
    async fix(open, told) {
      const before = digest;
      ({ digest } = await draft('Correcting', {
        faults: open.map(({ message }) => message),
        guidance: told?.answer,
      }));
      return digest !== before;
    },
    stuck: (open, why) => askForRuling(run, `${name}.md`, open, why),
  });
  const key = run.nextKey('map');
  return run.attempt(`Saving ${name}.md`, (activities) => activities.ensureMap(repo, name, key));
}

async function map(run: FlowRun, { repo, only, refresh }: ProjectMapInput): Promise<void> {
  const names = mapName.options.filter((name) => only?.includes(name) ?? true);
  const { existing, hasVision } = await activities('Look at the project').surveyMaps(repo, names);
  const kept = refresh ? [] : existing;
  const written: string[] = [];
  run.board.note({ written, kept: kept.map((name) => `${name}.md`) });
  for (const name of names.filter((one) => !kept.includes(one))) {
    const { path, replaced, warning } = await writeMap(run, repo, name);
    if (warning !== null) run.board.say(warning);
    written.push(path);
    run.board.note({ written, replaced });
  }
  if (!hasVision) run.board.update({ next: 'specloom project init' });
}

/** Has an agent describe the code in the seven files of `.specs/codebase/`, each saved once its citations hold. */
export async function projectMap(raw: unknown): Promise<FlowStatus> {
  return runFlow(raw, { input: projectMapInput, id: () => 'project-map', job: map });
}
