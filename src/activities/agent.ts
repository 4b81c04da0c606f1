import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { AgentReport } from '../adapters/agents/agent.js';
import { agentFor } from '../adapters/agents/registry.js';
import { execute, limitMetByAnother, runsOf, unanswered, type AgentCall } from '../adapters/agents/run.js';
import { differences } from '../adapters/git/changes.js';
import { redact, withoutKeys } from '../adapters/processes/secrets.js';
import { lastJsonObject } from '../formats/answer.js';
import { writeBytes } from '../formats/files.js';
import { readJson, writeJson } from '../formats/json.js';
import { remember } from '../formats/work/store.js';
import { unknownUsage } from '../model/agent.js';
import { JOBS, readAnswer } from '../model/answers.js';
import { CHECKS } from '../model/checks.js';
import { agentOf } from '../model/config.js';
import type { AgentOutcome, AgentResult, AgentRun } from '../model/jobs.js';
import { priced } from '../model/spend.js';
import { ensureReady } from './commands.js';
import { markBefore, settleAfter, undoNotes, type Aftermath, type Mark } from './guard.js';
import { watchLeftOut } from './left-out.js';
import type { Workspace } from './workspace.js';

const savedResult = z.custom<AgentResult>(
  (value) => z.object({ outcome: z.string() }).safeParse(value).success,
);

/** What differs between the jobs of a work and those of a task loop. */
export interface Briefing {
  /** Writes files for the agent, and names those to watch. */
  prepare?: () => Promise<string[]>;
  prompt: (before: Mark) => Promise<string>;
  allows: (path: string) => boolean;
  /** What a review must rate. */
  criteria: string[];
}

interface Attempt {
  workspace: Workspace;
  run: AgentRun;
  call: AgentCall;
}

async function outcomeOf(
  attempt: Attempt,
  report: AgentReport | undefined,
  after: Aftermath,
  { criteria }: Briefing,
): Promise<AgentOutcome> {
  const { workspace, run } = attempt;
  if (report?.outcome !== 'answered') return unanswered(attempt.call, report);
  if (JOBS[run.name].may === 'read' && after.patch) {
    return {
      outcome: 'failed',
      message: 'It changed files in a step that must only read. The changes were undone.',
    };
  }
  const text = redact(report.answer, workspace.env);
  const expected = {
    open: (run.findings ?? []).map(({ id }) => id),
    criteria,
  };
  const read = readAnswer(run.name, { text, json: lastJsonObject(text) }, expected);
  if ('problem' in read) return { outcome: 'failed', message: `Its answer is not valid: ${read.problem}.` };
  const since = run.since === undefined ? undefined : await differences(workspace.git, run.since, after.tree);
  return {
    outcome: 'answered',
    agent: attempt.call.name,
    answer: read.answer,
    tree: after.tree,
    changedSince: since?.slice(0, 1000).map(({ path }) => path) ?? null,
  };
}

/** Runs an agent once, and holds it to what its job allows. A run that has ended is never run again. */
export async function runAgent(
  workspace: Workspace,
  run: AgentRun,
  brief: (workspace: Workspace, run: AgentRun) => Promise<Briefing>,
): Promise<AgentResult> {
  const { store, settings, context, signal } = workspace;
  const folder = join(store.runs, run.key);
  const resultFile = join(folder, 'result.json');
  const saved = await readJson(resultFile, savedResult);
  if (saved) return saved;

  const name = run.agent ?? agentOf(settings.config, JOBS[run.name].step) ?? '';
  const step = { step: JOBS[run.name].step, job: run.name, work: context.id, task: run.task };
  const { home, ref, env } = workspace;
  const call = {
    name,
    home,
    repo: ref.repo,
    config: settings.config,
    env,
    signal,
    folder,
    cwd: context.worktree,
    step,
    run,
  };
  const attempt = { workspace, run, call };
  const tuning = settings.config.agents[name] ?? {};
  const launch = agentFor(name).launch({
    access: JOBS[run.name].may === 'read' ? 'read-only' : 'edit',
    tuning,
    checks:
      JOBS[run.name].may === 'edit-code' ? CHECKS.flatMap((check) => settings.commands[check] ?? []) : [],
    usdLeft: run.usdLeft,
    scratch: folder,
  });
  await remember(store.decisions, run.key, run.told);
  const unrun = { usage: unknownUsage, runs: 0, changed: false, notes: [] };
  const limit = await limitMetByAnother(call);
  if (limit) return { ...limit, ...unrun };
  await ensureReady(workspace, run.key);
  const briefing = await brief(workspace, run);
  const [before, noteLeftOut] = await Promise.all([
    markBefore(workspace, folder, briefing.prepare),
    JOBS[run.name].may === 'edit-code' ? watchLeftOut(workspace, folder) : undefined,
  ]);
  const promptFile = join(folder, 'prompt.md');
  if (!existsSync(promptFile)) await writeBytes(promptFile, withoutKeys(await briefing.prompt(before), env));
  if (!launch && run.manualAnswer === undefined) {
    const files = { promptFile, answerFile: join(folder, 'answer.md'), worktree: context.worktree };
    return { outcome: 'manual', ...files, ...unrun };
  }

  const report = await execute(call, launch).catch(async (error: unknown) => {
    if (signal.aborted) await settleAfter(workspace, folder, before, () => false);
    throw error;
  });
  const [after] = await Promise.all([
    settleAfter(workspace, folder, before, report ? briefing.allows : () => false),
    noteLeftOut?.(),
  ]);
  const outcome = await outcomeOf(attempt, report, after, briefing);
  const result: AgentResult = {
    ...outcome,
    usage: priced(report?.usage ?? unknownUsage, settings.config.agents[name]?.price),
    runs: runsOf(outcome),
    changed: after.kept.length > 0,
    notes: undoNotes(after),
  };
  if (run.name === 'chat' && outcome.outcome === 'answered') {
    await remember(store.chat, run.key, { question: run.instruction ?? '', answer: outcome.answer.summary });
  }
  await writeJson(resultFile, result);
  return result;
}
