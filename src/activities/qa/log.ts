import { entryOf, unanswered } from '../../formats/qa/answer.js';
import { qaStore, type Draft, type Log } from '../../formats/qa/store.js';
import type { Entry, Message, QaReply } from '../../model/qa.js';
import { oneLine } from '../../model/untrusted.js';
import type { FlowPlace } from '../flow.js';

export const nextId = ({ entries }: Log) => `Q${entries.length + 1}`;

/** A message that was asked back about is one question with the reply to that. */
const questionOf = ({ unclear }: Log, text: string) => (unclear ? `${unclear.message}\n${text}` : text);

function withEntry(log: Log, entry: Entry, outcome: QaReply['outcome'], note = ''): [Log, QaReply] {
  const entries = [...log.entries.filter(({ id }) => id !== entry.id), entry];
  const text = `${entry.id}${note}\n\n${entry.status === 'failed' ? entry.answer_summary : entry.answer_detail}`;
  return [
    { ...log, entries, unclear: undefined },
    { outcome, text, entry, report: null },
  ];
}

function withDraft(log: Log, text: string, draft: Draft): [Log, QaReply] {
  const { kind, summary, question } = draft.answer;
  const plain = { entry: null, report: null };
  if (kind === 'sign-off') return [log, { outcome: 'ended', text: '', ...plain }];
  if (kind === 'change') {
    const advice = 'That asks for a change, which is a task of its own. Run: specloom quick "<change>"';
    return [log, { outcome: 'ended', text: advice, ...plain }];
  }
  if (kind === 'unclear') {
    const unclear = { message: questionOf(log, text), asked: oneLine(summary, 1000) };
    return [
      { ...log, unclear },
      { outcome: 'unclear', text: unclear.asked, ...plain },
    ];
  }
  const last = kind === 'correction' ? log.entries.at(-1) : undefined;
  const entry = last
    ? entryOf(last.id, question || `${last.question}\n${text}`, draft)
    : entryOf(nextId(log), questionOf(log, text), draft);
  return withEntry(
    log,
    entry,
    entry.unverified.length > 0 ? 'unverified' : 'answered',
    last && ', corrected',
  );
}

/** Puts what came of a message in the log, once for its `key`. With no `run`, it was skipped. */
export async function ensureLogged(
  { home, root }: FlowPlace,
  message: Message,
  run: string | null,
  key: string,
) {
  const store = qaStore(home, root);
  const before = await store.readLog();
  const step = async (): Promise<[Log, QaReply]> => {
    const breach = run === null ? undefined : await store.breach(run).read();
    if (run !== null && breach === undefined)
      return withDraft(before, message.text, await store.draft(run).require());
    const entry = unanswered(
      nextId(before),
      questionOf(before, message.text),
      breach === undefined ? 'skipped' : 'failed',
      breach ?? 'The conversation ended before it was answered.',
    );
    return withEntry(before, entry, 'failed', ` ${entry.status}`);
  };
  const [log, reply] = before.last?.key === key ? [before, before.last.reply] : await step();
  await store.log.write({ ...log, last: { key, reply } });
  await store.reply(message.id).write(reply);
  const { outcome, entry } = reply;
  return {
    outcome,
    entry: entry?.id ?? null,
    entries: log.entries.length,
    file: store.replyPath(message.id),
  };
}
