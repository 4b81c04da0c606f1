import { isSourceFile, isTestFile, type Analysis } from '../../code/symbols.js';
import { leaves } from '../../formats/root.js';
import type { CriterionRating } from '../../model/answers.js';
import type { Config } from '../../model/config.js';
import { counted } from '../../model/documents.js';
import { fidelityOf, isGlob, planOf, withoutSpecs } from '../../model/fidelity.js';
import { LONG_FUNCTION, measured, scoreKpi, unmeasured, type Kpi, type Measure } from '../../model/kpi.js';
import type { Box, TaskEntry } from '../../model/task.js';
import { some } from '../../model/untrusted.js';
import { gitIn } from '../git/git.js';
import { checkContractsIn, type ContractCheck, type Contracting, type Provider } from './contracts.js';
import { measureCoverage } from './coverage.js';
import { projectFiles, type ProjectFiles } from './files.js';
import type { Lint } from './lint.js';

export { runLint, type Lint } from './lint.js';

export type MeasuredTask = Contracting & Pick<TaskEntry, 'criteria' | 'requirements'>;

export interface Evidence {
  task: MeasuredTask;
  tasks: Provider[];
  /** Since the task's start commit; `null` without one. */
  changed: string[] | null;
  /** Of the current review; `null` without one. */
  ratings: CriterionRating[] | null;
  patterns: { name: string; followed: boolean }[] | null;
  lint: Lint;
  config: Pick<Config, 'kpi'>;
}

type Planning = Pick<TaskEntry, 'planned'>;

/** Without a list of the task's changes, a file that git has known and that is gone counts as deleted by it. */
async function wasDeleted(root: string, entry: string, changed: string[] | null): Promise<boolean> {
  if (changed) return fidelityOf([entry], changed).matched.length > 0;
  if (leaves(entry)) return false;
  const log = gitIn(root).optional(['log', '-1', '--format=%h', '--', `:(literal)${entry}`]);
  return Boolean(await log.catch(() => undefined));
}

/** Planned files that do not exist, but for those to modify that the task deleted. */
export async function missingFiles(
  root: string,
  task: Planning,
  changed: string[] | null = null,
): Promise<string[]> {
  const files = projectFiles(root);
  const created = withoutSpecs(task.planned.create);
  const missing = [];
  for (const entry of planOf(task)) {
    if ((await files.named(entry)).length > 0) continue;
    if (created.includes(entry) || !(await wasDeleted(root, entry, changed))) missing.push(entry);
  }
  return missing;
}

const share = (good: number, all: number, what: string, faults: string[]) =>
  measured((10 * good) / all, `${good}/${all}${what}${faults.length > 0 ? `: ${some(faults)}` : ''}`);

function criteriaMet(criteria: Box[], ratings: Evidence['ratings']): Measure {
  if (criteria.length === 0) return unmeasured('no criteria');
  const rated = (ratings ?? []).filter(({ id }) => criteria.some((box) => box.id === id));
  const isMet = ({ id, ticked }: Box) =>
    rated.length > 0 ? rated.findLast((one) => one.id === id)?.met : ticked;
  const open = criteria.filter((box) => !isMet(box)).map(({ id }) => `${id} is not met`);
  const by = rated.length > 0 ? 'reviewed' : 'self-reported';
  return share(criteria.length - open.length, criteria.length, ` criteria (${by})`, open);
}

function requirementsCovered(requirements: string[]): Measure {
  const ids = [...new Set(requirements)].filter((id) => !/^AC-/i.test(id));
  return ids.length === 0 ? unmeasured('no requirement is tied to it') : measured(2 * ids.length, some(ids));
}

function scopeKept(plan: string[], missing: string[], changed: string[] | null): Measure {
  if (plan.length === 0) return unmeasured('nothing planned');
  const absent = missing.map((file) => `${file} is missing`);
  if (!changed)
    return share(plan.length - missing.length, plan.length, ' planned files (no start commit)', absent);
  const { matched, missing: untouched, extra } = fidelityOf(plan, changed);
  const faults = [
    ...untouched.map((file) => `${file} is unchanged`),
    ...extra.map((file) => `${file} is unplanned`),
  ];
  return share(matched.length, plan.length + extra.length, ' files are planned and changed', faults);
}

function lintResult(lint: Lint): Measure {
  if (typeof lint !== 'string') return unmeasured(lint.unmeasured);
  return lint === 'clean' ? measured(10, 'lint is clean') : measured(5, 'lint reports issues');
}

function patternsFollowed(patterns: NonNullable<Evidence['patterns']>): Measure {
  if (patterns.length === 0) return unmeasured('no pattern judged');
  const broken = patterns.filter(({ followed }) => !followed).map(({ name }) => `${name} is not followed`);
  return share(patterns.length - broken.length, patterns.length, ' patterns', broken);
}

function contractsKept({ satisfied, unsatisfied, unverifiable }: ContractCheck): Measure {
  const all = satisfied.length + unsatisfied.length;
  const aside = unverifiable.length > 0 ? ` (${unverifiable.length} unverifiable)` : '';
  if (all === 0) return unmeasured(`no verifiable item${aside}`);
  return share(
    satisfied.length,
    all,
    aside,
    unsatisfied.map(({ reason }) => reason),
  );
}

interface Source {
  path: string;
  exists: boolean;
  analysis: Analysis | undefined;
}

function complexityOf(code: Source[]): Measure {
  const parsed = code.filter(
    ({ analysis }) => analysis && (!analysis.hasErrors || analysis.functions.length > 0),
  );
  if (parsed.length === 0) return unmeasured('no code file could be parsed');
  const long = parsed.flatMap(({ path, analysis }) =>
    (analysis?.functions ?? [])
      .filter(({ lines }) => lines > LONG_FUNCTION)
      .map(({ name, line, lines }) => `${name} at ${path}:${line} has ${lines} lines`),
  );
  const counts = `${counted(long.length, 'long function')} in ${counted(parsed.length, 'file')}`;
  return measured(
    10 - (5 * long.length) / parsed.length,
    long.length > 0 ? `${counts}: ${some(long)}` : counts,
  );
}

function testsOf(code: Source[], tests: Source[]): { unit_tests: Measure; test_code_ratio: Measure } {
  const unread = tests.find(({ exists, analysis }) => exists && !analysis);
  const why = unread ? `${unread.path} could not be parsed` : 'no code or test files';
  if (unread ?? code.length + tests.length === 0)
    return { unit_tests: unmeasured(why), test_code_ratio: unmeasured(why) };
  // Rust keeps a file's unit tests in that file.
  const holders = [...tests, ...code.filter(({ analysis }) => analysis?.language === 'rust')];
  const real = holders.filter(({ analysis }) => (analysis?.tests ?? 0) > 0);
  const empty = tests
    .filter((one) => !real.includes(one))
    .map(({ path, exists }) => `${path} ${exists ? 'holds no test' : 'is missing'}`);
  const found = counted(real.length, 'test file');
  return {
    unit_tests: measured(5 * real.length, empty.length > 0 ? `${found}: ${some(empty)}` : found),
    test_code_ratio:
      code.length === 0
        ? unmeasured('no code files')
        : measured((10 * real.length) / code.length, `${found} to ${counted(code.length, 'code file')}`),
  };
}

/** A file that was never written counts, and one that was deleted does not. Of a folder, only what changed does. */
async function sourcesOf(files: ProjectFiles, plan: string[], missing: string[], changed: string[] | null) {
  const planned = changed ? plan : (await Promise.all(plan.map((entry) => files.named(entry)))).flat();
  const existing = [...planned, ...(changed ?? [])].filter(files.isFile);
  const paths = new Set([...existing, ...missing.filter((entry) => !isGlob(entry))].filter(isSourceFile));
  return Promise.all(
    [...paths].map(async (path) => ({
      path,
      exists: files.isFile(path),
      analysis: await files.analysis(path),
    })),
  );
}

export async function measureTask(root: string, evidence: Evidence): Promise<Kpi> {
  const { task, tasks, config } = evidence;
  const files = projectFiles(root);
  const [plan, changed] = [planOf(task), evidence.changed && withoutSpecs(evidence.changed)];
  const missing = await missingFiles(root, task, changed);
  const sources = await sourcesOf(files, plan, missing, changed);
  const [code, tests] = [
    sources.filter(({ path }) => !isTestFile(path)),
    sources.filter(({ path }) => isTestFile(path)),
  ];
  const written = code.filter(({ exists }) => exists).map(({ path }) => path);
  const contract = async (side: 'provides' | 'expects') =>
    contractsKept(await checkContractsIn(files, task, tasks, side, changed ?? []));
  const measures = {
    acceptance_criteria_met: criteriaMet(task.criteria, evidence.ratings),
    requirements_coverage: requirementsCovered(task.requirements),
    no_scope_creep: scopeKept(plan, missing, changed),
    static_analysis: lintResult(evidence.lint),
    complexity: complexityOf(code),
    patterns_alignment: patternsFollowed(evidence.patterns ?? []),
    ...testsOf(code, tests),
    coverage_percentage: await measureCoverage(files, written, config.kpi.coverage),
    provides_verified: await contract('provides'),
    expects_satisfied: await contract('expects'),
  };
  return scoreKpi(measures, {
    id: task.id,
    threshold: config.kpi.threshold,
    // Files that were there before were not written by a task that changed nothing.
    missing: changed?.length === 0 ? plan : missing,
    at: new Date().toISOString().replace(/\.\d+Z$/, 'Z'),
  });
}
