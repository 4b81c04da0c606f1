import { join } from 'node:path';
import { destinationsFor, type Destination } from '../../docs/authoring/autopilot.js';
import { check } from '../../docs/check.js';
import { FIX_TYPES, isDrift, type CheckResult, type FixType } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { asJson, budgetOf, EXIT, oneOf, type ExitCode, type Handler } from '../invocation.js';
import { exitFor } from './check.js';
import { typeNames } from './fix-options.js';
import { fixLayered } from './layered.js';
import { openDesk, type Desk } from './revise.js';

const OWN_STEPS: Record<string, string> = {
  'TASKS-I001': 'priorities',
  'TASKS-I002': 'dependency_graph',
  'REV-DA003': 'dependency_graph',
};
const PHASE_STEPS: Partial<Record<FixType, string>> = {
  element_ids: 'element_ids',
  references: 'cumulative_tags',
  content: 'sections',
  contracts: 'contracts',
};
const STEPS = ['element_ids', 'priorities', 'dependency_graph', 'cumulative_tags', 'sections', 'contracts'];

function existingOf(destinations: Destination[]) {
  return destinations.map(({ id, existing, sources }) => {
    if (existing) return existing;
    throw inputError(
      `There is no ${id} yet. To make it, run: specloom docs tasks ${sources[0]?.main.id ?? ''}`,
    );
  });
}

const bandOf = (score: number) => (score >= 90 ? 'ready' : score >= 70 ? 'needs work' : 'serious problems');

function reviewsOf({ documents, findings }: CheckResult) {
  return documents.map(({ id, path, files, status, score, readiness: [ready] }) => {
    const own = findings.filter(({ file }) => files.includes(file));
    const autoFixable = own.filter((one) => one.confidence !== 'manual-required' && !isDrift(one));
    return {
      id,
      path,
      status,
      score,
      codeReady: ready?.computed ?? 0,
      band: bandOf(ready?.computed ?? 0),
      parts: ready?.parts ?? [],
      autoFixable,
      manual: own.filter((one) => !autoFixable.includes(one)),
      fixCommand: autoFixable.length > 0 ? `specloom docs tasks ${id} --fix` : null,
    };
  });
}

function markdownOf(review: ReturnType<typeof reviewsOf>[number], verbose: boolean): string {
  const { id, status, codeReady, band, parts, autoFixable, manual, fixCommand } = review;
  const listed = (title: string, all: typeof manual) =>
    all.length === 0
      ? []
      : `## ${title}\n\n${all.map(({ code, line, message, suggestion }) => `- ${code}, line ${line}: ${inlineText(verbose ? `${message} ${suggestion}` : message)}`).join('\n')}`;
  return [
    `# ${id}: CODE-Ready ${codeReady}, ${band} (review: ${status})`,
    markdownTable(
      ['Part', 'Points', 'Unmet'],
      parts.map(({ name, earned, weight, unmet }) => [name, `${earned}/${weight}`, unmet.join('; ')]),
    ),
    listed('Code can fix', autoFixable),
    listed('For a person or an agent', manual),
    fixCommand === null ? [] : `Next: \`${fixCommand}\``,
  ]
    .flat()
    .join('\n\n');
}

function review({ invocation, project }: Desk, destinations: Destination[]): ExitCode {
  const { outputFormat = 'markdown', verbose = false, codeReadyMin = 90 } = invocation.options;
  const isJson = oneOf('--output-format', ['markdown', 'json'], outputFormat) === 'json';
  const checked = check(project, { entries: existingOf(destinations), refused: [], others: [], folders: [] });
  const reviews = reviewsOf(checked);
  invocation.result(
    { reviews },
    isJson ? asJson({ reviews }) : reviews.map((one) => markdownOf(one, verbose)).join('\n\n'),
  );
  return (
    exitFor(checked) || (reviews.some(({ codeReady }) => codeReady < codeReadyMin) ? EXIT.failed : EXIT.done)
  );
}

async function fix(desk: Desk, destinations: Destination[]): Promise<ExitCode> {
  const { options } = desk.invocation;
  const names = typeNames(options).map((name) => (name === 'tags' ? 'cumulative_tags' : name));
  if (names.includes('circular_deps'))
    throw inputError('--only: a cycle is never fixed by code. To see its path, use --review.');
  const steps = names.includes('all') ? STEPS : names.map((name) => oneOf('--only', STEPS, name));
  const paths = existingOf(destinations).map(({ main }) => join(desk.root, main.path));
  const { json, text, code } = await fixLayered(desk, paths, {
    types: FIX_TYPES.filter((type) => type in PHASE_STEPS),
    only: (phase, rule) => steps.includes(OWN_STEPS[rule] ?? PHASE_STEPS[phase] ?? ''),
    dryRun: options.dryRun,
    regenerateContracts: options.regenerateContracts,
  });
  desk.invocation.result(json, text);
  return code;
}

export const tasks: Handler = async (given) => {
  const args = given.args.flatMap((one) => one.split(',')).filter(Boolean);
  if (args.length === 0) throw inputError('Name a SPEC, TSPEC or TASKS, as in: specloom docs tasks SPEC-01');
  const desk = await openDesk({ ...given, args });
  const { invocation, project, root, selection } = desk;
  const { options, cwd } = invocation;
  if (options.review && options.fix) throw inputError('Give only one of --review and --fix.');
  if (!options.fix && (options.only ?? options.dryRun ?? options.regenerateContracts) !== undefined)
    throw inputError('--only, --dry-run and --regenerate-contracts go with --fix.');
  if (selection.folders.length > 0 && !options.all)
    throw inputError('That is a folder. To take each SPEC, TSPEC and TASKS in it, add --all.');
  const destinations = destinationsFor(project, cwd, args);
  if (options.review) return review(desk, destinations);
  if (options.fix) return fix(desk, destinations);
  const { tasksReadyMin, codeReadyMin, chunkSize, continueOnError, stopOnManual, autoFix, skipValidation } =
    options;
  const [{ followDocuments }, { targetsOf }] = await Promise.all([
    import('../follow-documents.js'),
    import('./revalidate.js'),
  ]);
  return followDocuments(invocation, 'tasksAutopilot', {
    repo: root,
    target: targetsOf(desk, selection),
    maxIterations: options.maxIterations,
    strict: options.strict,
    budget: budgetOf(options),
    autopilot: {
      ...{ tasksReadyMin, codeReadyMin, chunkSize, continueOnError, stopOnManual, autoFix, skipValidation },
      pauseBetweenChunks: options.pauseBetweenChunks ?? (invocation.interactive && !options.detach),
    },
  });
};
