import { join } from 'node:path';
import { z } from 'zod';
import { differences } from '../adapters/git/changes.js';
import { readBlobs } from '../adapters/git/git.js';
import { redact } from '../adapters/processes/secrets.js';
import { readTestReports } from '../adapters/quality/test-reports.js';
import { isSourceFile } from '../code/symbols.js';
import { jsonFile } from '../formats/json.js';
import { readTests } from '../formats/test-source.js';
import { looseText } from '../formats/text.js';
import { criteriaToProve, documentsDigest } from '../formats/work/evidence.js';
import { readDocuments, recordPath } from '../formats/work/layout.js';
import type { CheckResult } from '../model/checks.js';
import { evidenceSchema, type Evidence } from '../model/evidence.js';
import type { Verification } from '../model/milestones.js';
import type { WorkRecord } from '../model/record.js';
import { testsOfChange } from '../model/test-names.js';
import { inert, oneLine } from '../model/untrusted.js';
import { forkPoint } from './diffs.js';
import { markFile } from './guard.js';
import { recordOf, type Workspace } from './workspace.js';

const evidenceFile = ({ store }: Workspace, key: string) =>
  jsonFile(join(store.runs, key, 'evidence.json'), evidenceSchema);

const mayHoldTests = (path: string) =>
  !path.includes('\n') && (isSourceFile(path) || /\.(?:sh|bash|bats|t|feature)$/i.test(path));

/** The tests in the files that the work has changed, as they were and as they are. */
async function changedTests(workspace: Workspace, tree: string) {
  const { git, isCode } = workspace;
  const base = await forkPoint(workspace);
  const paths = (await differences(git, base, tree))
    .map(({ path }) => path)
    .filter((path) => isCode(path) && mayHoldTests(path));
  const blobs = await readBlobs(
    git,
    [base, tree].flatMap((side) => paths.map((path) => `${side}:${path}`)),
  );
  const side = (from: number) => paths.map((path, at) => readTests(path, looseText(blobs[from + at])));
  return { base, before: side(0), after: side(paths.length) };
}

/**
 * Call as the checks begin, so that git is asked while they run. Call the returned function when they have
 * ended and before their files are cleared away. A retry gets what the first try found.
 */
export function watchForEvidence(workspace: Workspace, key: string, tree: string) {
  const { context, store, env } = workspace;
  const changed = changedTests(workspace, tree);
  changed.catch(() => undefined);
  return async (checks: CheckResult[]): Promise<Evidence> => {
    const earlier = await evidenceFile(workspace, key).read();
    if (earlier) return earlier;
    const logs = checks.flatMap(({ log }) => log ?? []);
    const [{ base, before, after }, { tests, formats, unreadable }, record, documents] = await Promise.all([
      changed,
      readTestReports(context.worktree, logs, markFile(join(store.runs, key))),
      recordOf(workspace),
      readDocuments(context.worktree, context.id),
    ]);
    const named = testsOfChange(before, after, tests.length > 0 ? tests : undefined);
    const evidence = {
      base,
      checked: tree,
      documents: documentsDigest(documents),
      formats,
      unreadable: unreadable.slice(0, 10).map((problem) => oneLine(redact(problem, env))),
      suite: checks.find(({ name }) => name === 'test')?.result ?? 'skipped',
      criteria: criteriaToProve(documents, record).map((criterion) => ({
        ...criterion,
        tests: named
          .filter(({ ids }) => ids.includes(criterion.id))
          .map(({ name, file, result }) => ({ name: oneLine(redact(name, env)), file, result })),
      })),
    };
    await evidenceFile(workspace, key).write(evidence);
    return evidence;
  };
}

const logEntry = z.tuple([z.string(), z.string(), z.string()]);

async function commitsSince({ git }: Workspace, base: string, head: string) {
  const flags = ['--reverse', '--no-merges', '--no-show-signature', '--no-renames', '--name-only'];
  const log = await git.text([
    ...['-c', 'core.quotePath=false', 'log', ...flags],
    ...['--format=%x00%H%x01%b%x01', `${base}..${head}`, '--'],
  ]);
  return log.split('\0').flatMap((entry) => {
    const [id, body = '', files = ''] = logEntry.safeParse(entry.split('\x01')).data ?? [];
    return id === undefined ? [] : [{ id: id.slice(0, 7), body, files: files.split('\n') }];
  });
}

/** After a squash merge below it, a stacked branch still holds that work's commits. A promotion renames a work. */
function ownCommits(commits: Awaited<ReturnType<typeof commitsSince>>, id: string) {
  const promotion = commits.find(
    ({ body, files }) => /^Promoted to: /.test(body) && files.includes(recordPath(id)),
  );
  return commits.filter(({ body }) => {
    const work = /^Work: (\S+)$/m.exec(body)?.[1] ?? id;
    return work === id || promotion?.files.includes(recordPath(work));
  });
}

/** A criterion's commits are those of its steps, and any other that changed a file with one of its tests. */
export async function evidenceToRecord(
  workspace: Workspace,
  { evidence: key }: Verification,
  { plan }: WorkRecord,
  head: string,
): Promise<Evidence | undefined> {
  const evidence = key === undefined ? undefined : await evidenceFile(workspace, key).read();
  if (!evidence) return undefined;
  const [commits, uncommitted] = await Promise.all([
    commitsSince(workspace, evidence.base, head),
    differences(workspace.git, head, evidence.checked),
  ]);
  const own = ownCommits(commits, workspace.context.id).map((commit) => {
    const [, step = '', title] = /^Step (\d+)\/\d+: (.*)/.exec(commit.body) ?? [];
    // An earlier revision's plan had other steps under the same numbers.
    return { ...commit, step: title === inert(plan?.steps[step]?.title ?? '') ? step : undefined };
  });
  return {
    ...evidence,
    checked: uncommitted.some(({ path }) => workspace.isCode(path)) ? evidence.checked : head,
    criteria: evidence.criteria.map((criterion) => ({
      ...criterion,
      commits: own
        .filter(({ step, files }) =>
          step === undefined
            ? criterion.tests.some(({ file }) => files.includes(file))
            : criterion.steps.includes(step),
        )
        .map(({ id }) => id),
    })),
  };
}
