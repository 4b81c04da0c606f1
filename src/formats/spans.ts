export interface Span {
  from: number;
  to: number;
}

/** How many of the spans, which are in order, begin before the offset. */
export function countBefore(spans: readonly { from: number }[], offset: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.from ?? 0) < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const lastAt = <T extends { from: number }>(spans: readonly T[], offset: number): T | undefined =>
  spans[countBefore(spans, offset + 1) - 1];

/** For spans that do not overlap. */
export function spanAt<T extends Span>(spans: readonly T[], offset: number): T | undefined {
  const span = lastAt(spans, offset);
  return span && offset < span.to ? span : undefined;
}

export const beginningIn = <T extends { from: number }>(spans: readonly T[], { from, to }: Span): T[] =>
  spans.slice(countBefore(spans, from), countBefore(spans, to));

export function linesOf(text: string, { from, to }: Span = { from: 0, to: text.length }): Span[] {
  const lines: Span[] = [];
  for (let at = from; at <= to;) {
    const end = text.indexOf('\n', at);
    const line = { from: at, to: end === -1 || end > to ? to : end };
    lines.push(line);
    at = line.to + 1;
  }
  return lines;
}

/** Without the white space at its ends. */
export function trimmed(text: string, { from, to }: Span): Span {
  const part = text.slice(from, to);
  const start = to - part.trimStart().length;
  return { from: start, to: start + part.trim().length };
}

/** In order, with those that overlap made one. */
export function merged(spans: readonly Span[]): Span[] {
  const apart: Span[] = [];
  for (const { from, to } of spans.toSorted((one, other) => one.from - other.from)) {
    const last = apart.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else apart.push({ from, to });
  }
  return apart;
}
