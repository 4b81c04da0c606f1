import { resolve } from 'node:path';
import { z } from 'zod';
import { describeIssues, inputError, messageOf, SpecloomError } from '../model/errors.js';
import { phaseId } from '../model/phases.js';
import { withoutInvisible } from '../model/untrusted.js';
import type { CommandSpec } from './usage/spec.js';

export const EXIT = { done: 0, failed: 1, badInput: 2, waiting: 3 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

const flag = z.boolean().optional();
const text = z.string().optional();
const count = z.coerce
  .number('expected a number')
  .int('expected a whole number')
  .positive('expected 1 or more')
  .optional();
const tier = z.coerce
  .number('expected 1, 2 or 3')
  .pipe(z.literal([1, 2, 3], 'expected 1, 2 or 3'))
  .optional();
const percent = z.coerce.number('expected a percentage').min(0).max(100).optional();
const optionsSchema = z.object({
  C: text,
  json: flag,
  yes: flag,
  branch: flag,
  detach: flag,
  follow: flag,
  watch: flag,
  overrule: flag,
  evidence: flag,
  rename: flag,
  reloadConfig: flag,
  all: flag,
  dryRun: flag,
  mermaid: flag,
  once: flag,
  strict: flag,
  external: flag,
  format: text,
  since: text,
  title: text,
  group: text,
  contract: text,
  iplan: text,
  ref: text,
  prompt: text,
  autoMerge: flag,
  cascade: flag,
  approve: flag,
  forceRegenerate: flag,
  generateChangelog: flag,
  notifyDownstream: flag,
  acknowledgeDrift: flag,
  showMergeHistory: flag,
  skipArchive: flag,
  preserveDeprecated: flag,
  preserveCancelled: flag,
  reason: text,
  restoreArchive: text,
  forceTier: tier,
  autoMergeTier: tier,
  tier1Threshold: percent,
  tier2Threshold: percent,
  depth: text,
  level: text,
  type: text,
  id: text,
  codeOnly: flag,
  safeOnly: flag,
  backup: flag,
  createMissing: flag,
  updateDriftCache: flag,
  pruneReports: flag,
  typeCheck: flag,
  revalidate: flag,
  pause: flag,
  stop: flag,
  answer: text,
  fixTypes: text,
  only: text,
  reviewReport: text,
  maxIterations: count,
  review: flag,
  fix: flag,
  verbose: flag,
  regenerateContracts: flag,
  outputFormat: text,
  tasksReadyMin: percent,
  codeReadyMin: percent,
  chunkSize: tier,
  pauseBetweenChunks: flag,
  continueOnError: flag,
  stopOnManual: flag,
  autoFix: flag,
  skipValidation: flag,
  cron: text,
  ticket: text,
  parallel: count,
  max: count,
  cooldown: z.coerce
    .number('expected a number of minutes')
    .min(0)
    .max(24 * 60)
    .optional(),
  // In `skim` it is a flag, which that command reads from what was given.
  agent: z.preprocess((value) => (value === true ? undefined : value), text).optional(),
  base: text,
  from: text,
  digest: text,
  run: text,
  until: phaseId.optional(),
  gate: phaseId.optional(),
  budgetUsd: z.coerce.number('expected a number').positive('expected more than 0').optional(),
  budgetRuns: count,
});

/** One run of one command. Results go to standard output and progress to standard error. */
export interface Invocation {
  args: string[];
  options: z.infer<typeof optionsSchema>;
  /** As typed, for a command that has options of its own: see `optionsOf`. */
  given: Record<string, unknown>;
  cwd: string;
  /** Whether there is a person to ask. */
  interactive: boolean;
  progress: (line: string) => void;
  result: (json: unknown, text: string) => void;
}

export type Handler = (invocation: Invocation) => Promise<ExitCode>;

export function oneOf<Choice extends string>(
  flag: string,
  choices: readonly Choice[],
  given: string,
): Choice {
  const choice = choices.find((one) => one.toLowerCase() === given.toLowerCase());
  if (choice === undefined) throw inputError(`${flag}: expected one of ${choices.join(', ')}`);
  return choice;
}

export function budgetOf({ budgetUsd, budgetRuns }: Invocation['options']) {
  if (budgetUsd === undefined && budgetRuns === undefined) return undefined;
  return {
    ...(budgetUsd !== undefined && { usd: budgetUsd }),
    ...(budgetRuns !== undefined && { agentRuns: budgetRuns }),
  };
}

/** Text from tickets and agents must not drive the terminal. */
function print(stream: NodeJS.WriteStream, lines: string): void {
  if (lines !== '') stream.write(`${withoutInvisible(lines)}\n`);
}

export const asJson = (value: unknown) => JSON.stringify(value, null, 2);

export function optionsOf<Options>(
  { given }: Pick<Invocation, 'given'>,
  schema: z.ZodType<Options>,
): Options {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  throw inputError(
    `--${describeIssues(parsed.error).replace(/^(\w+)(?:\.\d+)?/, (_, name: string) => name.replace(/[A-Z]/g, '-$&').toLowerCase())}`,
  );
}

function invocationOf(args: string[], given: Record<string, unknown>): Invocation {
  const options = optionsOf({ given }, optionsSchema);
  return {
    args,
    given,
    options,
    cwd: resolve(options.C ?? '.'),
    interactive: process.stdin.isTTY && process.stderr.isTTY && !options.json,
    progress: (line) => print(process.stderr, line),
    result: (json, lines) => print(process.stdout, options.json ? asJson(json) : lines),
  };
}

export async function perform(
  spec: CommandSpec,
  args: string[],
  options: Record<string, unknown>,
): Promise<never> {
  // The reader of a pipe, such as `head`, may go away.
  process.stdout.on('error', () => process.exit(EXIT.done));
  let code: ExitCode;
  try {
    const invocation = invocationOf(args, options);
    code = await (await spec.load())(invocation);
  } catch (error) {
    const isOurs = error instanceof SpecloomError;
    const shown = options.verbose && error instanceof Error ? error.stack : undefined;
    print(
      process.stderr,
      `error: ${shown ?? messageOf(error)}${isOurs || shown ? '' : ' (--verbose shows where)'}`,
    );
    if (options.json) print(process.stdout, asJson({ error: messageOf(error) }));
    code = isOurs && error.kind === 'input' ? EXIT.badInput : EXIT.failed;
  }
  // Long polls to Temporal would keep the process alive.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))),
  );
  process.exit(code);
}
