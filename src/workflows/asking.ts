import { isCancellation, sleep } from '@temporalio/workflow';
import { unknownUsage, type Usage } from '../model/agent.js';
import type { Config } from '../model/config.js';
import type { AgentResult, Try } from '../model/jobs.js';
import { overBudget, type Budget, type Spend } from '../model/spend.js';
import type { Activities } from './activities.js';
import type { Reply, Wait, WaitOptions } from './waits.js';

export const RESUME = ['specloom resume'];

/** A workflow that has agents work for it. */
export interface Employer {
  rules: { budget: Budget; limits: Config['limits'] };
  /** All that counts against the budget. */
  spend: Spend;
  board: { say(text: string): void };
  charge(usage: Usage, runs: number): void;
  checkpoint(what: 'agent' | 'check'): Promise<void>;
  nextKey(label: string): string;
  wait(wait: Wait, options?: WaitOptions): Promise<Reply | undefined>;
  attempt<T>(doing: string, action: (activities: Activities) => Promise<T>): Promise<T>;
}

export interface Assignment<Result> {
  doing: string;
  /** Names its runs. */
  label: string;
  start(activities: Activities, attempt: Try): Promise<AgentResult<Result>>;
  /** What to say of a run that was stopped. */
  stopped?(key: string): string;
  /** Hears of each run. */
  heard?(result: AgentResult<Result>): void;
  /** Whether an answer is the last word. If not, the agent runs again. */
  isFinal?(answered: Result): Promise<boolean>;
}

async function withinBudget(run: Employer): Promise<void> {
  const excess = () => overBudget(run.spend, run.rules.budget);
  const over = excess();
  if (!over) return;
  const vet = () => {
    const still = excess();
    return still && `${still.reason} Raise it: specloom resume ${still.flag}`;
  };
  await run.wait(
    { kind: 'budget', reason: over.reason, commands: [`specloom resume ${over.flag}`, 'specloom stop'] },
    { vet },
  );
}

/** One run of the agent, counted whatever comes of it. A manual agent's run lasts until a person has done it. */
async function runOnce<Result>(
  run: Employer,
  assignment: Assignment<Result>,
  attempt: Pick<Try, 'problem' | 'limit'>,
) {
  const { doing } = assignment;
  await withinBudget(run);
  await run.checkpoint('agent');
  const key = run.nextKey(assignment.label);
  const usdLeft = run.rules.budget.usd - (run.spend.usd ?? 0);
  const start = (manualAnswer?: string | true): Promise<AgentResult<Result>> =>
    run.attempt(doing, (activities) =>
      assignment.start(activities, { ...attempt, key, usdLeft, manualAnswer }).catch((error: unknown) => {
        if (!isCancellation(error)) throw error;
        run.charge(unknownUsage, 1);
        if (assignment.stopped) run.board.say(assignment.stopped(key));
        throw error;
      }),
    );
  run.board.say(doing);
  let result = await start();
  while (result.outcome === 'manual') {
    const { promptFile, answerFile, worktree } = result;
    const reply = await run.wait({
      kind: 'manual',
      reason: `${doing}: this step is yours to do.`,
      details: [
        `Follow the prompt in ${promptFile}`,
        `Work in ${worktree}`,
        `Save the answer in ${answerFile}`,
      ],
      commands: ['specloom resume --follow', 'specloom answer "<the answer>" --follow'],
      promptFile,
      answerFile,
    });
    result = await start(reply?.name === 'answer' ? reply.message.text : true);
  }
  run.charge(result.usage, result.runs);
  for (const note of result.notes) run.board.say(note);
  return result;
}

/** Says whether a person cut the wait short. */
async function waitOutLimit(
  run: Employer,
  { message, until }: { message: string; until: number },
): Promise<boolean> {
  const wakeAt = new Date(until).toISOString();
  const reason = `The agent is at its usage limit. The work sleeps until ${wakeAt}.`;
  return (
    (await run.wait(
      { kind: 'usage-limit', reason, details: [message], commands: RESUME, wakeAt },
      { until },
    )) !== undefined
  );
}

/** Gets an answer from an agent: through failures and usage limits, each within its bound. */
export async function keepAsking<Result>(
  run: Employer,
  assignment: Assignment<Result>,
): Promise<Result & { changed: boolean }> {
  let problem: string | undefined;
  let [failures, sleeps, changed, insist] = [0, 0, false, false];
  const park = async (kind: 'error' | 'login', reason: string) => {
    await run.wait({ kind, reason, commands: RESUME });
    [failures, sleeps, insist] = [0, 0, true];
  };
  for (;;) {
    const { limits } = run.rules;
    const result = await runOnce(run, assignment, { problem, limit: { waits: sleeps, insist } });
    insist = false;
    changed ||= result.changed;
    assignment.heard?.(result);
    if (result.outcome === 'answered') {
      if ((await assignment.isFinal?.(result)) ?? true) return { ...result, changed };
      problem = undefined;
    } else if (result.outcome === 'bad-login') {
      await park('login', `The agent is not logged in: ${result.message} Log in, or export a valid key.`);
    } else if (result.outcome === 'usage-limit') {
      if (result.metByAnother ?? sleeps++ < limits.usage_waits) insist = await waitOutLimit(run, result);
      else
        await park(
          'error',
          `The agent is still at its usage limit after ${limits.usage_waits} waits: ${result.message}`,
        );
    } else if (result.outcome === 'interrupted') {
      run.board.say(`${result.message} The step starts again.`);
    } else {
      problem = result.message;
      run.board.say(`The agent's run failed. ${problem}`);
      if (++failures < limits.agent_attempts) await sleep(failures * 500);
      else await park('error', `${assignment.doing}: the agent failed ${failures} times. ${problem}`);
    }
  }
}
