import { fileComment } from './comments.js';
import { namesNeeded } from './names.js';
import type { Effect, Routine, Sketch, Span } from './sketch.js';

/** A copy of one row of the source, or a tagged comment that stands for several. */
export interface OutlineLine extends Span {
  text: string;
  /** On the summary of a leaf, which an agent may write anew. */
  leaf?: { name: string; line: number; lead: string; effects: string } | undefined;
}

export const TAGS = {
  summary: '[summary]',
  unclear: '[summary] (unclear — read directly)',
  effect: '[side effect]',
  shaping: '... (data shaping)',
  guard: '... (argument checks)',
};

/** What becomes of a row. One that is `gone` leaves no tag. */
type Fate = 'copy' | 'shaping' | 'guard' | 'gone' | OutlineLine;

/** Calls that some languages have in place of `throw`. */
const EXITS = /^(?:raise|fail|panic|unreachable|bail|abort|die)$/;
const SHORT_CALL = 4;
const SHORT_DATA = 6;
const NOISY = 160;
/** A row that goes on with the statement above it, at the same depth. */
const CONTINUES = /^\s*(?:[)\]}{]|end\b)/;

export const indentOf = (line = '') => /^\s*/.exec(line)?.[0] ?? '';
const isBlank = (line = '') => !/\S/.test(line);

function describe(effects: Effect[]): string {
  const kinds = new Map<string, Set<string>>();
  for (const { kind, what } of effects) kinds.set(kind, (kinds.get(kind) ?? new Set<string>()).add(what));
  return [...kinds].map(([kind, whats]) => `${kind} (${[...whats].slice(0, 3).join(', ')})`).join(', ');
}

/** Copies the rows that a copied row hangs under, and the brackets that close them, as indentation shows them. */
function keepShape({ lines, data, comments }: Sketch, fates: Fate[]): void {
  const isText = new Uint8Array(lines.length);
  for (const { from, to } of [...data.filter((one) => one.isText), ...comments])
    isText.fill(1, from + 1, to + 1);
  const open: { depth: number; rows: number[]; isShown: boolean }[] = [];
  lines.forEach((line, row) => {
    if (isText[row] || isBlank(line) || line.startsWith('#')) return;
    const depth = indentOf(line).length;
    while ((open.at(-1)?.depth ?? -1) > depth) open.pop();
    if (open.at(-1)?.depth === depth && !CONTINUES.test(line)) open.pop();
    if (open.at(-1)?.depth !== depth) open.push({ depth, rows: [], isShown: false });
    const statement = open.at(-1);
    statement?.rows.push(row);
    if (statement?.isShown && fates[row] === 'shaping') fates[row] = 'copy';
    if (fates[row] !== 'copy') return;
    for (let at = open.length - 1, one = open[at]; one && !one.isShown; one = open[--at]) {
      one.isShown = true;
      for (const above of one.rows) if (fates[above] === 'shaping') fates[above] = 'copy';
    }
  });
}

function fatesOf(sketch: Sketch, defined: ReadonlySet<string>, isNew: (module: string) => boolean): Fate[] {
  const { lines, table } = sketch;
  const fates = new Array<Fate>(lines.length).fill('copy');
  const set = ({ from, to }: Span, fate: Fate) => fates.fill(fate, from, Math.max(from, to + 1));
  const show = ({ from, to }: Span) => {
    for (let row = from; row <= to; row++) if (fates[row] === 'shaping') fates[row] = 'copy';
  };
  const tag = (row: number, text: string) => `${indentOf(lines[row])}${table.comment} ${text}`;

  const effectsAt = new Map<number, Effect[]>();
  for (const effect of sketch.effects)
    effectsAt.set(effect.row, [...(effectsAt.get(effect.row) ?? []), effect]);
  const calls = sketch.calls.filter(
    (call) => call.name !== call.within?.name && namesNeeded(call)?.every((name) => defined.has(name)),
  );
  const callers = new Set<Routine>();
  for (const { within } of calls)
    for (let one = within; one && !callers.has(one); one = one.outer) callers.add(one);

  function summarise({ name = '(anonymous)', from: line, inside }: Routine) {
    let { from } = inside;
    while (from <= inside.to && isBlank(lines[from])) from++;
    if (from > inside.to) return;
    const found: Effect[] = [];
    for (let row = from; row <= inside.to; row++) found.push(...(effectsAt.get(row) ?? []));
    const effects = describe(found);
    const text = tag(from, effects ? `${TAGS.summary} Side effects: ${effects}` : TAGS.unclear);
    set(inside, 'gone');
    fates[from] = {
      from,
      to: inside.to,
      text,
      leaf: { name, line: line + 1, lead: tag(from, TAGS.summary), effects },
    };
  }

  for (const one of sketch.imports) set(one, one.module && isNew(one.module) ? 'copy' : 'gone');
  for (const { from, to } of sketch.data)
    if (to - from > SHORT_DATA) set({ from: from + 1, to: to - 1 }, 'shaping');
  for (const routine of sketch.routines) {
    const { name, outer, inside } = routine;
    // A callback is part of the body that it stands in.
    if (outer && (name === undefined || outer.hasErrors)) continue;
    set(routine, 'copy');
    if (routine.hasErrors) continue;
    if (routine.declares || callers.has(routine)) set(inside, 'shaping');
    else summarise(routine);
  }

  const busy = new Set([...calls.map(({ from }) => from), ...effectsAt.keys()]);
  const starts = new Set(
    sketch.routines.flatMap(({ name, inside }) => (name === undefined ? [] : [inside.from])),
  );
  for (const { guard } of sketch.flow) {
    if (!guard || fates[guard.from] !== 'shaping' || busy.has(guard.from)) continue;
    let row = guard.from;
    while (!starts.has(row) && row > 0 && isBlank(lines[row - 1])) row--;
    const isQuiet = !lines
      .slice(guard.from, guard.to + 1)
      .some((_, down) => effectsAt.has(guard.from + down));
    if (isQuiet && (starts.has(row) || fates[row - 1] === 'guard')) set(guard, 'guard');
  }
  for (const call of calls) if (fates[call.from] === 'guard') fates[call.from] = 'copy';

  for (const span of [...sketch.flow, ...sketch.marks]) show(span);
  for (const { from, to } of calls) show({ from, to: to - from < SHORT_CALL ? to : from });
  for (const { name, from } of sketch.calls) if (EXITS.test(name)) show({ from, to: from });
  for (const [row, effects] of effectsAt) {
    if (fates[row] !== 'shaping') continue;
    const text = tag(row, `${TAGS.effect} ${describe(effects)}`);
    fates[row] = (lines[row]?.length ?? 0) > NOISY ? { from: row, to: row, text } : 'copy';
  }
  for (const comment of sketch.comments) if (comment.isAlone) show(comment);
  for (const { from, to } of sketch.headers) show({ from, to: to - from > SHORT_DATA ? from : to });
  for (const { from } of sketch.declarations) fates[from] = 'copy';
  keepShape(sketch, fates);
  for (const { from, to, isText } of sketch.data)
    if (isText && fates[from] === 'copy') show({ from: to, to });
  const top = fileComment(sketch);
  if (top) set(top, 'gone');
  return fates;
}

/** `defined` are the names of the repository's functions. An import is left out unless its module `isNew`. */
export function outlineOf(
  sketch: Sketch,
  defined: ReadonlySet<string>,
  isNew: (module: string) => boolean = () => false,
): OutlineLine[] {
  const outline: OutlineLine[] = [];
  let run: Fate | undefined;
  fatesOf(sketch, defined, isNew).forEach((fate, row) => {
    const [line = '', last] = [sketch.lines[row], outline.at(-1)];
    if (fate === 'gone') return;
    if (isBlank(line)) {
      if (fate === 'copy' && last && last.text !== '') outline.push({ from: row, to: row, text: '' });
      return;
    }
    if (typeof fate === 'object') outline.push(fate);
    else if (fate === 'copy') outline.push({ from: row, to: row, text: line });
    else if (fate === run && last) last.to = row;
    else outline.push({ from: row, to: row, text: `${indentOf(line)}${sketch.table.comment} ${TAGS[fate]}` });
    run = fate;
  });
  return outline;
}

const AROUND = 3;

/** The lines in and near the changed rows, under the lines that they hang from. A blank line stands for the rest. */
export function around(outline: OutlineLine[], changed: Span[]): OutlineLine[] {
  const shown = new Set<OutlineLine>();
  const open: OutlineLine[] = [];
  let next = 0;
  for (const line of outline) {
    if (line.text === '') continue;
    while ((changed[next]?.to ?? Infinity) + AROUND < line.from) next++;
    const depth = indentOf(line.text).length + (CONTINUES.test(line.text) ? 1 : 0);
    while (open.length > 0 && indentOf(open.at(-1)?.text).length >= depth) open.pop();
    open.push(line);
    if ((changed[next]?.from ?? Infinity) - AROUND <= line.to) for (const one of open) shown.add(one);
  }
  return outline.flatMap((line, at) => {
    if (shown.has(line)) return [line];
    const before = outline[at - 1];
    return before && shown.has(before) ? [{ ...line, text: '', leaf: undefined }] : [];
  });
}
