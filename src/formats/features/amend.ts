import type { Exchange, Feature, Layout } from '../../model/feature.js';
import type { Sized } from '../../model/size.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { editable, withEdits, type Edit } from '../editable.js';
import { findSection, sections, within } from '../markdown.js';
import { entriesOf, idOf, requirementsOf, sizeOf } from './spec.js';

export const edited = (text: string, edits: Edit[]) => withEdits(editable(text), edits).text;

const inserted = (text: string, at: number, more: string) => edited(text, [{ from: at, to: at, text: more }]);
const endOf = (text: string, to: number) => text.slice(0, to).trimEnd().length;

export const withSection = (text: string, title: string, body: string) =>
  `${text.trimEnd()}\n\n## ${title}\n\n${body}\n`;

export function withSize(text: string, { size, reason }: Sized): string {
  const stamp = `**Size**: ${size} (${inlineText(reason)})`;
  if (sizeOf(text)) return text.replace(/^\*\*Size(?:\*\*:|:\*\*).*/im, () => stamp);
  const title = sections(text).find(({ level }) => level === 1);
  return title ? inserted(text, title.bodyFrom, `\n\n${stamp}`) : `${stamp}\n\n${text}`;
}

export const exchangeLine = ({ question, answer, assumed }: Exchange) =>
  `- Q: ${inlineText(question)} → A: ${inlineText(answer, 20_000)}${assumed ? ' (recommended answer, assumed)' : ''}`;

export function withClarification(text: string, exchange: Exchange, date: string): string {
  const [all, line] = [sections(text), exchangeLine(exchange)];
  const section = findSection(all, ['Clarifications']);
  if (!section) return withSection(text, 'Clarifications', `### Session ${date}\n\n${line}`);
  const isOpen = within(all, section).at(-1)?.title === `Session ${date}`;
  const heading = `\n\n${'#'.repeat(section.level + 1)} Session ${date}\n`;
  return inserted(text, endOf(text, section.to), `${isOpen ? '' : heading}\n${line}`);
}

export function withRevisions(text: string, rows: string[][]): string {
  const table = markdownTable(['Date', 'Change', 'Reason', 'Decision Ref'], rows);
  const section = findSection(sections(text), ['Revision History']);
  if (!section) return withSection(text, 'Revision History', table);
  const last = entriesOf(text).findLast(
    ({ kind, from }) => kind === 'row' && from > section.from && from < section.to,
  );
  return last
    ? inserted(text, last.to, `\n${table.split('\n').slice(2).join('\n')}`)
    : inserted(text, endOf(text, section.to), `\n\n${table}`);
}

/** With `only`, a requirement whose status is another stays as it is. */
export function withStatuses(
  text: string,
  layout: Layout,
  statuses: Map<string, string>,
  only = /^/,
): string {
  const edits = requirementsOf(text, layout).flatMap(({ id, status, deferred }) => {
    const word = statuses.get(id);
    return word && status && !deferred && only.test(text.slice(status.from, status.to))
      ? [{ ...status, text: word }]
      : [];
  });
  return edited(text, edits);
}

const NUMBERED = [/functional requirements|^requirements/, /acceptance criteria/, /user stories/];

/** Gives ids to a spec that has none. */
export function withNumbers(text: string, feature: Feature): string {
  if (requirementsOf(text, feature.layout).length > 0) return text;
  const items = entriesOf(text).filter(({ kind }) => kind === 'item');
  const chosen =
    NUMBERED.map((heading) => items.filter(({ under }) => heading.test(under))).find(
      (some) => some.length > 0,
    ) ?? [];
  const numbered = edited(
    text,
    chosen.map(({ start }, at) => ({ from: start, to: start, text: `**${idOf(feature, at + 1)}**: ` })),
  );
  if (feature.layout === 'docs' || chosen.length === 0) return numbered;
  const rows = chosen.map((item, at) => [idOf(feature, at + 1), inlineText(item.text, 200), 'Pending']);
  return withSection(
    numbered,
    'Requirement Traceability',
    markdownTable(['Requirement ID', 'Story', 'Status'], rows),
  );
}
