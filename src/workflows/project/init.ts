import type { FlowStatus } from '../../model/flow.js';
import {
  projectInitInput,
  topic,
  TOPICS,
  type Interview,
  type ProjectInitInput,
} from '../../model/project.js';
import { keepAsking } from '../asking.js';
import { runFlow } from '../flow/lifetime.js';
import type { FlowRun } from '../flow/run.js';

/** After the five topics, how often the agent may ask more. */
const MOST_ROUNDS = 2;

async function ask(run: FlowRun, question: string, place: string): Promise<string> {
  const reply = await run.wait({
    kind: 'question',
    reason: question,
    details: [place],
    commands: ['specloom answer "<your answer>"'],
  });
  return reply?.name === 'answer' ? reply.message.text : '';
}

async function mayOverwrite(run: FlowRun, existing: string[]): Promise<boolean> {
  const reply = await run.wait({
    kind: 'gate',
    reason: 'The project has these files already. Approve to overwrite them, or reject to keep them.',
    details: existing,
    commands: ['specloom approve', 'specloom reject "keep them"'],
  });
  return reply?.name === 'approve';
}

async function withAgent(run: FlowRun, { repo, yes }: ProjectInitInput, interview: Interview) {
  for (let round = 0; ; round++) {
    const { questions, result } = await keepAsking(run, {
      doing: 'Drafting the vision and the roadmap',
      label: 'project-init',
      start: (activities, attempt) =>
        activities.draftVision(repo, interview, !yes && round < MOST_ROUNDS, attempt),
    });
    if (result) return result;
    for (const [at, question] of questions.entries())
      interview.more.push({
        question,
        answer: await ask(run, question, `Further question ${at + 1} of ${questions.length}`),
      });
  }
}

async function initialise(run: FlowRun, input: ProjectInitInput): Promise<void> {
  const { repo, yes } = input;
  const { existing, isComplete, hasAgent, needsMap } = await run.attempt(
    'Looking at the project',
    (activities) => activities.surveyProject(repo),
  );
  const overwrite = existing.length === 0 || yes === true || (await mayOverwrite(run, existing));
  if (!overwrite) run.board.note({ kept: existing });
  if (!overwrite && isComplete) return;

  const interview: Interview = {
    answers: { ...input.answers },
    more: [],
    replace: overwrite ? existing : [],
  };
  const open = topic.options.filter((name) => !interview.answers[name] && (!yes || name === 'what'));
  for (const [at, name] of open.entries())
    interview.answers[name] = await ask(run, TOPICS[name], `Question ${at + 1} of ${open.length}`);

  const key = run.nextKey('vision');
  const { written, replaced, warnings } = hasAgent
    ? await withAgent(run, input, interview)
    : await run.attempt('Writing the answers down', (activities) =>
        activities.ensureVision(repo, interview, key),
      );
  run.board.note({ written, replaced, warnings });
  run.board.update({ next: needsMap ? 'specloom project map' : 'specloom feature new "<idea>"' });
}

/** Asks what the project is, and writes `PROJECT.md` and `ROADMAP.md`. */
export async function projectInit(raw: unknown): Promise<FlowStatus> {
  return runFlow(raw, { input: projectInitInput, id: () => 'project-init', job: initialise });
}
