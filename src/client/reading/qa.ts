import { resolve } from 'node:path';
import { z } from 'zod';
import { openRepository } from '../../adapters/git/repository.js';
import { answeredBy } from '../../adapters/qa/agent.js';
import { loadConfig } from '../../formats/config.js';
import { digestOf, specloomHome } from '../../formats/home.js';
import { ensureHome } from '../../formats/host.js';
import { flowJournal } from '../../formats/journal.js';
import { qaStore } from '../../formats/qa/store.js';
import { counted } from '../../model/documents.js';
import { blocked, describeIssues, inputError, SpecloomError } from '../../model/errors.js';
import type { FlowStatus } from '../../model/flow.js';
import { isSignOff, QA, type QaReply } from '../../model/qa.js';
import { personText } from '../../model/requests.js';
import { hasEnded, needsPerson } from '../../model/work.js';
import { askText } from '../ask.js';
import { reportFlow } from '../flows.js';
import { budgetOf, EXIT, optionsOf, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { rootOf } from '../root.js';
import { connect, watch } from '../session.js';
import { detachably, eventPrinter } from '../terminal.js';

const CODES: Record<QaReply['outcome'], ExitCode> = {
  answered: EXIT.done,
  ended: EXIT.done,
  unverified: EXIT.failed,
  failed: EXIT.failed,
  refused: EXIT.badInput,
  unclear: EXIT.waiting,
};

/** Waits that a new shell, or new flags, may have mended. */
const WORTH_A_TRY = ['login', 'error', 'pause'];

interface Conversation {
  invocation: Invocation;
  repo: string;
  store: ReturnType<typeof qaStore>;
}

const holds = ({ facts }: FlowStatus, id: string) =>
  !Array.isArray(facts.pending) || facts.pending.includes(id);

/** Hands the flags to the worker. They hold until the report. */
async function wish({ invocation, repo, store }: Conversation, needsAgent: boolean): Promise<void> {
  const { output } = optionsOf(invocation, z.object({ output: z.string().min(1, 'it is empty').optional() }));
  const before = await store.wishes.read();
  const agent = invocation.options.agent?.trim().toLowerCase() ?? before?.agent;
  if (needsAgent) answeredBy((await loadConfig(repo)).config, agent);
  await ensureHome(specloomHome());
  await store.wishes.write({
    agent,
    output: output === undefined ? before?.output : resolve(invocation.cwd, output),
    folder: invocation.cwd,
  });
}

async function deliver({ invocation, repo }: Conversation, text: string, id: string) {
  const [client, budget] = [await connect(invocation), budgetOf(invocation.options)];
  for (let tries = 1; ; tries++) {
    const handle = await client.flow(QA, QA, { repo, budget });
    try {
      const seen = await handle.send('ask', { text, id });
      const isParked = WORTH_A_TRY.includes(seen.waitingFor?.kind ?? '');
      if (handle.attached && !isSignOff(text) && (budget ?? isParked))
        await handle.send('resume', { budget });
      return { handle, seen, close: () => client.close() };
    } catch (error) {
      // The last conversation may have been just ending.
      if (!(error instanceof SpecloomError && error.message.includes('has ended')) || tries === 3)
        throw error;
    }
  }
}

/** Sends one message and shows its reply. A command that is repeated meanwhile waits for the same reply. */
async function say(conversation: Conversation, text: string): Promise<{ code: ExitCode; goesOn: boolean }> {
  const { invocation, store } = conversation;
  const parsed = personText.safeParse(text);
  if (!parsed.success)
    throw inputError(`The question: ${describeIssues(parsed.error)}. Run: specloom qa "<question>"`);
  const id = isSignOff(text) ? 'report' : digestOf(parsed.data);
  await wish(conversation, !isSignOff(text));
  const { handle, seen, close } = await deliver(conversation, parsed.data, id);
  const isStuck = (status: FlowStatus) =>
    !isSignOff(text) && (needsPerson(status) || status.state === 'paused');
  const status = await detachably(invocation, 'the answer goes to the log. To see it, run: specloom qa', () =>
    watch(invocation, handle, eventPrinter(invocation, seen), (now) => !holds(now, id) || isStuck(now)),
  );
  await close();
  if (holds(status, id)) return { code: reportFlow(invocation, status, handle.link), goesOn: false };
  const reply = await store.reply(id).read();
  if (!reply) throw blocked(`${store.replyPath(id)} is missing. To see the log, run: specloom qa`);
  if (reply.outcome === 'refused' && !invocation.interactive) throw inputError(reply.text);
  invocation.result({ ...reply, workflowId: handle.workflowId, spend: status.spend }, reply.text);
  return { code: CODES[reply.outcome], goesOn: reply.outcome !== 'ended' };
}

/** One line, and what has been said so far if nothing new is asked. */
async function greet({ invocation, store }: Conversation, isAsking: boolean, isOpen: boolean): Promise<void> {
  const { entries, unclear } = await store.readLog();
  const sofar = entries.length > 0 ? `, with ${counted(entries.length, 'question')} so far` : '';
  const how = invocation.interactive
    ? 'Type "report" to end it.'
    : 'Ask with: specloom qa "<question>". End it with: specloom qa report';
  if (!isAsking || !isOpen) invocation.progress(`A read-only conversation${sofar}. ${how}`);
  if (isAsking) return;
  const told = entries.map(({ id, question, answer_detail }) => `${id}: ${question}\n\n${answer_detail}`);
  const shown = [...(invocation.interactive ? told.slice(-1) : told), ...(unclear ? [unclear.asked] : [])];
  invocation.result({ entries, unclear: unclear ?? null }, shown.join('\n\n'));
}

export const qa: Handler = async (invocation) => {
  const [home, { checkout: repo }] = [specloomHome(), await openRepository(rootOf(invocation))];
  const conversation = { invocation, repo, store: qaStore(home, repo) };
  const first = invocation.args.length > 0 ? invocation.args.join(' ') : undefined;
  const stored = await flowJournal(home, repo, QA).status();
  const isOpen = stored !== undefined && !hasEnded(stored);
  if (first !== undefined && isSignOff(first)) {
    if (isOpen || (await conversation.store.log.read())) return (await say(conversation, first)).code;
    const text = 'There are no questions to report, so no file was written.';
    invocation.result({ outcome: 'ended', text, entry: null, report: { path: null, entries: 0 } }, text);
    return EXIT.done;
  }
  await wish(
    conversation,
    invocation.interactive || first !== undefined || invocation.options.agent !== undefined,
  );
  await greet(conversation, first !== undefined, isOpen);
  if (!invocation.interactive) return first === undefined ? EXIT.done : (await say(conversation, first)).code;
  for (
    let text = first ?? (await askText('Your question'));
    text !== undefined;
    text = await askText('Your question')
  ) {
    if (text === '') continue;
    const { code, goesOn } = await say(conversation, text);
    if (!goesOn) return code;
  }
  invocation.progress('The log is kept. To go on, run: specloom qa; for the report: specloom qa report');
  return EXIT.done;
};
