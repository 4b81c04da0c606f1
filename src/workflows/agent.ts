import { JOBS } from '../model/answers.js';
import type { Answered, Job } from '../model/jobs.js';
import type { WorkRef } from '../model/progress.js';
import { keepAsking, RESUME, type Employer } from './asking.js';

/** A workflow whose agents work in a git worktree: a work, or a task loop. */
export interface Builder extends Employer {
  ref: WorkRef;
  /** What a person said to a step that was then left. The next agent is told. */
  untold: Job['told'];
  /** The failing checks that a person has accepted. */
  knownFailures: string[];
  /** Where the role's own agent is not to do it. */
  agentFor?(job: Job): string | undefined;
  /** Records what a person has accepted. */
  override(what: string): void;
}

/** What the agent needs from a person before it can go on, if anything; then what the person said. */
async function consult(
  run: Builder,
  job: Job,
  { answer }: Answered,
): Promise<{ told: Job['told'] } | undefined> {
  const { questions, blocked } = answer;
  if (JOBS[job.name].may === 'read' || (questions.length === 0 && blocked === undefined)) return undefined;
  const replan = JOBS[job.name].may === 'edit-code' ? 'specloom plan update' : 'specloom kickoff revise';
  const reply = await run.wait(
    blocked === undefined
      ? {
          kind: 'question',
          reason: 'The agent has questions.',
          details: questions,
          commands: ['specloom answer "<text>"'],
        }
      : {
          kind: 'blocked',
          reason: `The agent cannot go on: ${blocked}`,
          commands: [
            ...(run.ref.flow ? [] : [`${replan} "<what to change>"`]),
            'specloom answer "<guidance>"',
            ...RESUME,
          ],
        },
  );
  const question = blocked ?? questions.join(' ');
  return { told: reply?.name === 'answer' ? { question, answer: reply.message.text } : undefined };
}

/** Gets a work's job done by its agent, with a person to answer its questions. */
export function askAgent(run: Builder, doing: string, job: Job): Promise<Answered & { changed: boolean }> {
  let told = job.told ?? run.untold;
  run.untold = undefined;
  const agent = run.agentFor?.(job);
  return keepAsking<Answered>(run, {
    doing,
    label: job.task === undefined ? job.name : `${job.name}-${job.task}`,
    start: ({ runAgent }, attempt) => runAgent(run.ref, { ...job, agent, told, ...attempt }),
    stopped: (key) => `What the unfinished step changed is undone, and saved: specloom logs --run ${key}`,
    heard: () => (told = undefined),
    async isFinal(answered) {
      const consulted = await consult(run, job, answered);
      told = consulted?.told;
      return !consulted;
    },
  });
}
