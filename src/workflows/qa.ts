import {
  allHandlersFinished,
  CancellationScope,
  condition,
  continueAsNew,
  isCancellation,
  uuid4,
  workflowInfo,
} from '@temporalio/workflow';
import type { FlowRules, FlowStatus } from '../model/flow.js';
import { isSignOff, QA, qaInput, qaMessages, type Message, type QaInput } from '../model/qa.js';
import type { Spend } from '../model/spend.js';
import type { WaitingFor } from '../model/work.js';
import { activities } from './activities.js';
import { keepAsking } from './asking.js';
import { runFlow } from './flow/lifetime.js';
import type { FlowControls } from './flow/messages.js';
import type { FlowRun } from './flow/run.js';
import { listen } from './listen.js';

const MOST_WAITING = 20;
const MESSAGES_PER_RUN = 10;

const IDLE: WaitingFor = {
  kind: 'idle',
  reason: 'Waiting for the next question.',
  details: ['To read the answers so far, run: specloom qa'],
  commands: ['specloom qa "<question>"', 'specloom qa report'],
};

interface Carried {
  inbox: Message[];
  spend: Spend;
  rules: FlowRules;
  paused: boolean;
  facts: FlowStatus['facts'];
}

/** The messages that have no reply yet, the one in hand first. */
class Inbox {
  messages: Message[] = [];
  /** Set once the conversation is open. */
  run: FlowRun | undefined;

  show(): void {
    const pending = this.messages.map(({ id }) => id);
    this.run?.board.note({ pending });
    this.run?.board.update({ idle: pending.length === 0 });
  }

  listen({ board }: FlowControls): void {
    const refusal = () =>
      this.messages.length >= MOST_WAITING ? `${MOST_WAITING} questions are waiting already.` : undefined;
    const take = (message: Message) => {
      if (!this.messages.some(({ id }) => id === message.id)) this.messages.push(message);
      if (board.view().waitingFor?.kind === 'idle') board.update({ state: 'running', waitingFor: null });
      this.show();
    };
    listen(board, 'ask', qaMessages.ask, {
      description: 'Asks a question, given as a string. The status names the file with the reply',
      refusal: ({ text }) => (isSignOff(text) ? undefined : refusal()),
      take: ({ text, id = uuid4() }) => take({ id, text }),
    });
    listen(board, 'report', qaMessages.report, {
      description: 'Appends the report and ends the conversation. Optional: a path in the repository',
      take: ({ path, id = uuid4() }) => take({ id, text: 'report', path }),
    });
  }
}

/** The run whose answer stands: the first whose citations hold, or the last that is allowed. */
async function answer(run: FlowRun, { repo, agent }: QaInput, { text }: Message): Promise<string> {
  let mend: string | undefined;
  for (let round = 0; ; round++) {
    const { key, faults } = await keepAsking(run, {
      doing: round === 0 ? 'Answering' : 'Correcting the citations',
      label: QA,
      start: ({ answerQuestion }, attempt) => answerQuestion(repo, { text, agent, mend }, attempt),
    });
    if (faults === 0 || round >= run.rules.limits.fix_rounds) return key;
    mend = key;
  }
}

/** A question that is stuck, as on the budget or a login, must not hold up a report that is asked for. */
async function unlessSkipped(run: FlowRun, inbox: Inbox, answering: () => Promise<string>) {
  const isInTheWay = () => run.waits.open !== undefined && inbox.messages.some(({ text }) => isSignOff(text));
  const scope = new CancellationScope();
  try {
    return await scope.run(() => {
      condition(isInTheWay).then(
        () => scope.cancel(),
        () => undefined,
      );
      return answering();
    });
  } catch (error) {
    if (!isCancellation(error) || CancellationScope.current().consideredCancelled) throw error;
    return null;
  } finally {
    scope.cancel();
  }
}

/** Says whether the message has ended the conversation. */
async function serve(run: FlowRun, inbox: Inbox, input: QaInput, message: Message): Promise<boolean> {
  const { board } = run;
  if (!isSignOff(message.text)) {
    const answered = await unlessSkipped(run, inbox, () => answer(run, input, message));
    const { outcome, entry, entries, file } = await activities('Log the answer').ensureAnswerLogged(
      input.repo,
      message,
      answered,
      run.nextKey('log'),
    );
    board.note({ entries, last: [entry, outcome].filter(Boolean).join(' '), reply: file });
    if (outcome !== 'ended') return false;
  }
  const { report, text } = await activities('Write the report').ensureQaReport(
    input.repo,
    message,
    run.nextKey('report'),
  );
  if (report) board.note({ report: report.path, entries: report.entries });
  else board.say(text);
  return report !== null;
}

async function converse(run: FlowRun, inbox: Inbox, input: QaInput, carried: Carried | undefined) {
  const { board } = run;
  inbox.run = run;
  if (carried) {
    run.rules = carried.rules;
    board.isPaused ||= carried.paused;
    board.update({ spend: carried.spend, budget: carried.rules.budget, facts: carried.facts });
  } else if (input.question !== undefined) inbox.messages.unshift({ id: uuid4(), text: input.question });
  inbox.show();
  board.note(await activities('Open the log').openConversation(input.repo, input.agent));
  for (let served = 0; served < MESSAGES_PER_RUN && !workflowInfo().continueAsNewSuggested; served++) {
    if (inbox.messages.length === 0) board.update({ state: 'waiting', waitingFor: IDLE, doing: null });
    await condition(() => inbox.messages.length > 0);
    board.update({ state: 'running', waitingFor: null });
    const [message] = inbox.messages;
    const hasEnded = message && (await serve(run, inbox, input, message));
    inbox.messages.shift();
    inbox.show();
    if (hasEnded && inbox.messages.length === 0) return;
  }
  await condition(allHandlersFinished);
  await continueAsNew(input, {
    inbox: inbox.messages,
    spend: run.spend,
    rules: run.rules,
    paused: board.isPaused,
    facts: board.view().facts,
  } satisfies Carried);
}

/** A repository's read-only conversation: it answers each message in turn, until one asks for the report. */
export function qa(raw: unknown, given?: Carried): Promise<FlowStatus> {
  const [inbox, carried] = [new Inbox(), workflowInfo().continuedFromExecutionRunId ? given : undefined];
  inbox.messages = carried?.inbox ?? [];
  return runFlow(raw, {
    input: qaInput,
    id: () => QA,
    listen: (controls) => inbox.listen(controls),
    job: (run, input) => converse(run, inbox, input, carried),
  });
}
