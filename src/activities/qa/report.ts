import { basename, join, relative, resolve } from 'node:path';
import { gitIn } from '../../adapters/git/git.js';
import { currentBranch } from '../../adapters/git/repository.js';
import { bytesOf, canSave, decodeEditable, editable, withEdits } from '../../formats/editable.js';
import { readBytes, writeBytes } from '../../formats/files.js';
import { digestOf } from '../../formats/home.js';
import { jsonFile } from '../../formats/json.js';
import { unanswered } from '../../formats/qa/answer.js';
import { reportOf } from '../../formats/qa/report.js';
import { qaStore, type Log } from '../../formats/qa/store.js';
import { escapes, leaves } from '../../formats/root.js';
import { counted } from '../../model/documents.js';
import { inputError, messageOf } from '../../model/errors.js';
import { replySchema, type Entry, type Message, type QaReply } from '../../model/qa.js';
import type { FlowPlace } from '../flow.js';
import { nextId } from './log.js';

function entriesOf(log: Log): Entry[] {
  const { entries, unclear } = log;
  return unclear
    ? [...entries, unanswered(nextId(log), unclear.message, 'skipped', `It was unclear: ${unclear.asked}`)]
    : entries;
}

async function targetOf({ home, root }: FlowPlace, asked: string | undefined): Promise<string> {
  if (asked === undefined) {
    const { output, folder = root } = (await qaStore(home, root).wishes.read()) ?? {};
    return output ?? join(folder, 'qa-report.md');
  }
  const path = relative(root, resolve(root, asked));
  if (leaves(path) || escapes(root, path) || /(?:^|\/)\.git\//i.test(path))
    throw inputError("it is not among the repository's files");
  return join(root, path);
}

async function textAt(path: string) {
  const bytes = await readBytes(path);
  const file = bytes ? decodeEditable(bytes) : editable('');
  if (!file) throw inputError(`${path} is not a text file`);
  return file;
}

/** The report ends in a mark made from the log, by which any later try knows it. */
async function append(place: FlowPlace, log: Log, asked: string | undefined): Promise<string> {
  const { home, root } = place;
  const entries = entriesOf(log);
  const mark = `<!-- specloom-qa ${digestOf(JSON.stringify([log.id, entries]))} -->`;
  const tried = log.reporting === undefined ? undefined : await textAt(log.reporting).catch(() => undefined);
  if (log.reporting !== undefined && tried?.text.includes(mark)) return log.reporting;

  const path = await targetOf(place, asked);
  const file = await textAt(path);
  const branch = (await currentBranch(gitIn(root))) ?? 'none (a detached HEAD)';
  const report = reportOf(entries, { repository: basename(root), branch, now: new Date() });
  const { text } = file;
  const gap = text === '' || text.endsWith('\n\n') ? '' : text.endsWith('\n') ? '\n' : '\n\n';
  const whole = withEdits(file, [
    { from: text.length, to: text.length, text: `${gap}${report}\n\n${mark}\n` },
  ]);
  if (!canSave(whole)) throw inputError(`${path} is in ${file.encoding}, which lacks some of its characters`);
  await qaStore(home, root).log.write({ ...log, reporting: path });
  await writeBytes(path, bytesOf(whole));
  return path;
}

async function close(place: FlowPlace, log: Log, { path: asked }: Message): Promise<QaReply> {
  const entries = entriesOf(log).length;
  const said = log.last?.reply.outcome === 'ended' ? log.last.reply.text : '';
  try {
    const path = entries > 0 ? await append(place, log, asked) : null;
    const done = path
      ? `${path}: ${counted(entries, 'question')}`
      : 'There are no questions to report, so no file was written.';
    return {
      outcome: 'ended',
      text: [done, said].filter(Boolean).join('\n'),
      entry: null,
      report: { path, entries },
    };
  } catch (error) {
    const text = `The report could not be written (${messageOf(error)}). The log is kept. Run: specloom qa report --output <file>`;
    return { outcome: 'refused', text, entry: null, report: null };
  }
}

/** Appends the report once, and clears the log. If it cannot be written, the log stays. */
export async function ensureReport(place: FlowPlace, message: Message, key: string) {
  const store = qaStore(place.home, place.root);
  const saved = jsonFile(store.ofRun(key, 'reply.json'), replySchema);
  const reply = (await saved.read()) ?? (await close(place, await store.readLog(), message));
  await saved.write(reply);
  await store.reply(message.id).write(reply);
  if (reply.report) await Promise.all([store.log.remove(), store.wishes.remove()]);
  return { report: reply.report, text: reply.text };
}
