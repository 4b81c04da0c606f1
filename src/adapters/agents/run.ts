import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readTail, readText } from '../../formats/files.js';
import { repositoryStore } from '../../formats/repository-store.js';
import { unknownUsage } from '../../model/agent.js';
import type { Config } from '../../model/config.js';
import type { Try, Unanswered } from '../../model/jobs.js';
import { usageLimitDelay } from '../../model/spend.js';
import { redact } from '../processes/secrets.js';
import { MAX_OUTPUT_BYTES, recover, supervise, type Receipt } from '../processes/supervised.js';
import type { AgentReport, Launch } from './agent.js';
import { agentFor } from './registry.js';

/** One run of a named agent. Its prompt is `prompt.md` in `folder`. */
export interface AgentCall {
  name: string;
  home: string;
  repo: string;
  config: Config;
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  folder: string;
  cwd: string;
  step: { step: string; job: string; work?: string | undefined; task?: string | undefined };
  run: Try;
}

/** By SIGKILL or SIGTERM. That does not void a result which was printed before. */
const KILLED: Receipt['exitCode'][] = [137, 143];

async function reportOf({ name, config, folder }: AgentCall, receipt: Receipt): Promise<AgentReport> {
  const [stdout, stderr] = await Promise.all([
    readTail(join(folder, 'stdout'), MAX_OUTPUT_BYTES),
    readTail(join(folder, 'stderr'), 100_000),
  ]);
  const report = agentFor(name).report({
    stdout,
    stderr,
    exitCode:
      KILLED.includes(receipt.exitCode) && agentFor(name).hasFinished(stdout) ? null : receipt.exitCode,
    scratch: folder,
    endedAt: receipt.at,
  });
  const { idle_minutes, agent_minutes } = config.limits;
  const limits: Partial<Record<Receipt['ended'], string>> = {
    idle: `It printed nothing for ${idle_minutes} minutes (limits.idle_minutes) and was ended.`,
    timeout: `It ran for ${agent_minutes} minutes (limits.agent_minutes) and was ended.`,
  };
  const message = limits[receipt.ended];
  return message && report.outcome === 'failed' ? { ...report, message } : report;
}

const hasBegun = ({ folder }: AgentCall) => existsSync(join(folder, 'process.json'));

async function manualReport({ run, folder }: AgentCall): Promise<AgentReport> {
  const written =
    run.manualAnswer === true ? (await readText(join(folder, 'answer.md')))?.text : run.manualAnswer;
  return { outcome: 'answered', answer: written ?? '', usage: unknownUsage };
}

/** `undefined` if an earlier process died while this run was going: that run is ended, and not trusted. */
export async function execute(call: AgentCall, launch: Launch | null): Promise<AgentReport | undefined> {
  if (!launch) return manualReport(call);
  const { name, config, env, signal, folder, cwd, step } = call;
  const hasFinished = (stdout: string) => agentFor(name).hasFinished(stdout);
  const about = {
    SPECLOOM_STEP: step.step,
    SPECLOOM_JOB: step.job,
    SPECLOOM_WORK: step.work ?? '',
    SPECLOOM_TASK: step.task ?? '',
  };
  const receipt = hasBegun(call)
    ? await recover({ folder, hasFinished, env })
    : await supervise({
        command: launch.command,
        cwd,
        env: { ...launch.defaults, ...env, ...launch.env, PWD: cwd, ...about },
        folder,
        input: join(folder, 'prompt.md'),
        totalMs: config.limits.agent_minutes * 60_000,
        idleMs: config.limits.idle_minutes * 60_000,
        hasFinished,
        signal,
      });
  return receipt && reportOf(call, receipt);
}

/** What one run learns of an agent's usage limit holds for the repository's others. */
const limitOf = ({ home, repo, name }: AgentCall) => repositoryStore(home, repo).usageLimit(name);

export async function limitMetByAnother(call: AgentCall): Promise<Unanswered | undefined> {
  if (call.run.limit.insist) await limitOf(call).remove();
  const limit = hasBegun(call) ? undefined : await limitOf(call).read();
  return limit && limit.until > Date.now()
    ? { outcome: 'usage-limit', ...limit, metByAnother: true }
    : undefined;
}

export async function unanswered(
  call: AgentCall,
  report: Exclude<AgentReport, { outcome: 'answered' }> | undefined,
): Promise<Unanswered> {
  if (!report) return { outcome: 'interrupted', message: 'The worker ended while the agent was running.' };
  const message = redact(report.message, call.env);
  if (report.outcome !== 'usage-limit') return { outcome: report.outcome, message };
  const until =
    Date.now() + usageLimitDelay(report.resetAt?.getTime() ?? null, Date.now(), call.run.limit.waits);
  await limitOf(call).write({ until, message });
  return { outcome: 'usage-limit', message, until };
}

/** A run that a usage limit or a bad login turned away is not counted. */
export const runsOf = ({ outcome }: { outcome: string }) =>
  outcome === 'usage-limit' || outcome === 'bad-login' ? 0 : 1;
