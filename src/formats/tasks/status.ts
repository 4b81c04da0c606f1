import { inputError } from '../../model/errors.js';
import { TASK_STATUSES, type Box, type TaskStatus } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import type { Edit } from '../editable.js';
import type { Item } from './scan.js';

const WORDS = new Map<string, TaskStatus>([
  ...TASK_STATUSES.map((status): [string, TaskStatus] => [status, status]),
  ['done', 'completed'],
  ['in_review', 'implemented'],
  ['cancelled', 'superseded'],
  ['optional', 'pending'],
]);

/** What people write in tables and fields. Front matter takes only the words above. */
const LOOSE_WORDS = new Map<string, TaskStatus>([
  ...WORDS,
  ...['planned', 'todo', 'to_do', 'not_started', 'open', 'ready'].map((word): [string, TaskStatus] => [
    word,
    'pending',
  ]),
  ['wip', 'in_progress'],
  ['complete', 'completed'],
  ['verified', 'completed'],
  ['canceled', 'superseded'],
  ['skipped', 'superseded'],
]);

const MARKS: Record<TaskStatus, string[]> = {
  pending: ['[ ]', '⬜', '⏳', '☐'],
  in_progress: ['[→]', '[~]', '[>]', '🔄', '🚧'],
  completed: ['[✓]', '[x]', '[X]', '[✔]', '✅', '✓', '✔'],
  blocked: ['[!]', '⛔', '🚫'],
  implemented: [],
  reviewed: [],
  superseded: ['[-]'],
};

const fold = (word: string) =>
  word
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');

export const statusNamed = (word: string) => WORDS.get(fold(word));

export const unknownStatus = (written: string) =>
  inputError(`"${oneLine(written, 60)}" is no status. Use one of: ${TASK_STATUSES.join(', ')}.`);

function partsOf(value: string) {
  const cut = /(?<=[^\s[]) {0,4}(?:[(,;]| [-–—] | \d|<!--)/.exec(value.slice(0, 200))?.index ?? value.length;
  const head = value.slice(0, cut).slice(0, 200);
  const word = /\p{L}+(?:[ _-]\p{L}+)*/u.exec(head.replace(/\[.\]/u, ''))?.[0];
  return { head, word, remark: value.slice(cut) };
}

/** Reads `Done ✅`, `[→]`, `[ ] pending` or `Blocked (by the API)`. A word wins over a mark. */
export function statusIn(value: string): TaskStatus | undefined {
  const { head, word } = partsOf(value);
  if (word !== undefined) return LOOSE_WORDS.get(fold(word));
  return TASK_STATUSES.find((status) => MARKS[status].some((mark) => head.includes(mark)));
}

/** The status in the manner of the value that it replaces: a mark, a word, or both. */
export function statusLike(old: string, status: TaskStatus): string {
  if (statusIn(old) === status) return old;
  const { head, word, remark } = partsOf(old);
  const titled = status.replace('_', ' ').replace(/\b\w/g, (letter) => letter.toUpperCase());
  const spelled = /^\p{Lu}/u.test(word ?? '') ? titled.replace('Completed', 'Done') : status;
  if (!/\[.\]/u.test(head)) return spelled + remark;
  const [own] = MARKS[status];
  const mark = word === undefined ? (own ?? '[→]') : (own ?? '[~]').replace('→', '~').replace('✓', 'x');
  const isPlain = word === undefined && own !== undefined && status !== 'superseded';
  return (isPlain ? mark : `${mark} ${spelled}`) + remark;
}

export type Tickable = Pick<Item, 'text' | 'mark' | 'ticked'>;

export interface Boxes {
  AC: Tickable[];
  DOD: Tickable[];
  DOR?: Tickable[];
}

export const unboxed = (text: string): Tickable => ({ text, mark: undefined, ticked: false });

/** What is written without a box follows the status. */
export function boxesOf({ AC, DOD, DOR }: Boxes, status: TaskStatus) {
  const isMet = status === 'implemented' || status === 'reviewed' || status === 'completed';
  const numbered = (kind: string, items: Tickable[]): Box[] =>
    items.map(({ text, mark, ticked }, at) => ({
      id: `${kind}-${at + 1}`,
      text,
      ticked: mark === undefined ? isMet || ticked : ticked,
    }));
  return {
    criteria: numbered('AC', AC),
    definitionOfDone: numbered('DOD', DOD),
    ...(DOR && { definitionOfReady: numbered('DOR', DOR) }),
  };
}

export function tickEdits(boxes: Boxes, ticks: Record<string, boolean>): Edit[] {
  return (['AC', 'DOD', 'DOR'] as const).flatMap((kind) =>
    (boxes[kind] ?? []).flatMap(({ mark, ticked }, at) => {
      const wanted = ticks[`${kind}-${at + 1}`] ?? ticked;
      return mark === undefined || wanted === ticked
        ? []
        : [{ from: mark, to: mark + 1, text: wanted ? 'x' : ' ' }];
    }),
  );
}
