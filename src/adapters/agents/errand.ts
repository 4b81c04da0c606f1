import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { lastJsonObject } from '../../formats/answer.js';
import { decodeEditable } from '../../formats/editable.js';
import { writeBytes } from '../../formats/files.js';
import { repoFolder } from '../../formats/home.js';
import { readJson, writeJson } from '../../formats/json.js';
import { readOverrides, render } from '../../formats/templates.js';
import { unknownUsage } from '../../model/agent.js';
import { agentOf, type Config, type Role } from '../../model/config.js';
import { describeIssues, inputError } from '../../model/errors.js';
import type { AgentOutcome, AgentResult, Try } from '../../model/jobs.js';
import { priced } from '../../model/spend.js';
import { some } from '../../model/untrusted.js';
import { redact, withoutKeys } from '../processes/secrets.js';
import { agentFor } from './registry.js';
import { execute, limitMetByAnother, runsOf, unanswered, type AgentCall } from './run.js';
import { scratchCopy } from './scratch.js';

export type Site = Pick<AgentCall, 'home' | 'repo' | 'config' | 'env' | 'signal'>;

/** A job on a project's own files, outside any work. The agent gets a copy, and what it changes comes back as text. */
export interface Errand<Answer> {
  /** The name of its prompt. */
  job: string;
  /** Whose agent does it. One that reviews may change nothing. */
  role: Role;
  /** For another role that is only to answer. */
  readOnly?: boolean;
  task: string;
  /** The prompt's values, beside `problem` and `language`. */
  view: object;
  /** Notes for the person, which come back with the result's own. */
  advice?: string[];
  /** What it is about, from the project's root. A fix may change these and no others. */
  files: string[];
  /** Files that the agent must be able to read, even if git ignores them. */
  context?: string[];
  /** Adds to the copy before the agent runs, and names the files that it wrote. */
  furnish?: (copy: string) => Promise<string[]>;
  /** Sees the copy as the agent left it, however the run ended. */
  inspect?: (copy: string, written: string[]) => Promise<void>;
  answer: z.ZodType<Answer>;
  /** Says why the result cannot be taken, if it cannot. */
  vet?: (done: Done<Answer>) => string | undefined;
}

export interface Done<Answer> {
  agent: string;
  answer: Answer;
  /** With `\n` line ends and no byte-order mark. */
  edits: { path: string; before: string; after: string }[];
}

export function agentNamed(config: Config, role: Role): string {
  const name = agentOf(config, role);
  if (name === undefined)
    throw inputError(
      'This needs an agent, and none is configured. Run: specloom init (it lists the agents that it finds)',
    );
  return name;
}

const onlyReads = ({ role, readOnly }: Pick<Errand<unknown>, 'role' | 'readOnly'>) =>
  readOnly ?? role === 'review';

export const errandFolder = ({ home, repo }: Pick<Site, 'home' | 'repo'>, key: string) =>
  join(repoFolder(home, repo), 'errands', key);

async function outcomeOf<Answer>(
  errand: Errand<Answer>,
  call: AgentCall,
  text: string,
  changed: string[],
): Promise<AgentOutcome<Done<Answer>>> {
  const scratch = scratchCopy(call.repo, call.folder);
  const failed = (message: string) => ({ outcome: 'failed' as const, message });
  if (onlyReads(errand) && changed.length > 0)
    return failed(
      `It changed ${changed.join(', ')} in a step that must only read. The changes were dropped.`,
    );
  const json = lastJsonObject(text);
  const parsed = errand.answer.safeParse(json);
  if (!parsed.success)
    return failed(
      `Its answer is not valid: ${json ? describeIssues(parsed.error) : 'it holds no JSON object'}.`,
    );
  const done: Done<Answer> = { agent: call.name, answer: parsed.data, edits: [] };
  for (const path of changed) {
    const [before, after] = [await scratch.before(path), await scratch.after(path)].map(
      (bytes) => bytes && decodeEditable(bytes)?.text,
    );
    if (after === undefined)
      return failed(`It removed ${path}, or left it unreadable. The changes were dropped.`);
    if (after !== before) done.edits.push({ path, before: before ?? '', after });
  }
  const objection = errand.vet?.(done);
  return objection === undefined ? { outcome: 'answered', ...done } : failed(objection);
}

/** Runs the agent once. A run that has ended is never run again under the same key. */
export async function runErrand<Answer>(
  site: Site,
  errand: Errand<Answer>,
  run: Try,
): Promise<AgentResult<Done<Answer>>> {
  const { config, repo, env } = site;
  const folder = errandFolder(site, run.key);
  const [resultFile, promptFile, answerFile] = [
    join(folder, 'result.json'),
    join(folder, 'prompt.md'),
    join(folder, 'answer.md'),
  ];
  const saved = await readJson(
    resultFile,
    z.custom<AgentResult<Done<Answer>>>(
      (value) => z.object({ outcome: z.string() }).safeParse(value).success,
    ),
  );
  if (saved) return saved;

  const [name, scratch] = [agentNamed(config, errand.role), scratchCopy(repo, folder)];
  const call = {
    ...site,
    name,
    folder,
    cwd: scratch.path,
    step: { step: errand.role, job: errand.job, task: errand.task },
    run,
  };
  const tuning = config.agents[name] ?? {};
  const access = onlyReads(errand) ? 'read-only' : 'edit';
  const launch = agentFor(name).launch({ access, tuning, checks: [], usdLeft: run.usdLeft, scratch: folder });
  const unrun = { usage: unknownUsage, runs: 0, changed: false, notes: [] };
  const limit = await limitMetByAnother(call);
  if (limit) return { ...limit, ...unrun };
  if (!existsSync(promptFile)) {
    const view = { ...errand.view, language: config.language, problem: run.problem };
    const prompt = await render(`prompts/${errand.job}`, view, await readOverrides(repo));
    await writeBytes(promptFile, withoutKeys(prompt, env));
  }
  await scratch.ensure([...new Set([...errand.files, ...(errand.context ?? [])])], errand.furnish);
  const isAnswered = run.manualAnswer === true ? existsSync(answerFile) : run.manualAnswer !== undefined;
  if (!launch && !isAnswered)
    return { outcome: 'manual', promptFile, answerFile, worktree: scratch.path, ...unrun };

  const report = await execute(call, launch);
  const changed = await scratch.changed();
  await errand.inspect?.(scratch.path, changed);
  // A reader answers for every file of the project. A new one may be a cache that its tools have left.
  const own = changed.filter(
    (path) => errand.files.includes(path) || (onlyReads(errand) && existsSync(join(repo, path))),
  );
  const outcome =
    report?.outcome === 'answered'
      ? await outcomeOf(errand, call, redact(report.answer, env), own)
      : await unanswered(call, report);
  const strays = changed.filter((path) => !own.includes(path));
  const result = {
    ...outcome,
    usage: priced(report?.usage ?? unknownUsage, tuning.price),
    runs: runsOf(outcome),
    changed: outcome.outcome === 'answered' && outcome.edits.length > 0,
    notes: [
      ...(errand.advice ?? []),
      ...(strays.length > 0 ? [`The agent's changes to other files were dropped: ${some(strays)}`] : []),
    ],
  };
  await writeJson(resultFile, result);
  // A large copy takes seconds to delete, and other runs and locks must not stall meanwhile.
  await rm(scratch.path, { recursive: true, force: true });
  scratch.remove();
  return result;
}
