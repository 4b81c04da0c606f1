import { beginningIn, type Span } from '../../formats/spans.js';
import { inputError } from '../../model/errors.js';
import { once, Page, type TitledHeading } from '../read/page.js';
import { GROUPS, NAMES, type Group, type Name } from './form.js';
import { gridsIn, statusColumn, type Grid, type Row } from './grid.js';
import { isBlank, standingOfBullet, standingOfRow, withoutFixedMark, type Standing } from './status.js';

interface Unnamed extends Standing {
  number: number | undefined;
  /** Its cells under their column's name, or the bullet. Marking a finding does not change this. */
  text: string;
  /** The same without the names. */
  title: string;
  /** A row, or the offset at which a bullet's own text ends. */
  place: { grid: Grid; row: Row } | number;
}

export interface Finding extends Unnamed {
  id: string;
  group: Group;
}

export interface Critique {
  text: string;
  /** The value of the `Original` line. */
  original: string | undefined;
  bilingual: boolean;
  /** Whether it has any of the three groups, and so is a critique at all. */
  hasGroups: boolean;
  findings: Finding[];
}

const letters = (title: string) => title.normalize('NFKC').toLowerCase().replace(/\P{L}/gu, '');

const isNamed = ({ title }: TitledHeading, name: Name) =>
  NAMES[name].some((one) => letters(title).startsWith(letters(one)));

/** A later section, such as a history of fixes, may repeat the groups' headings. */
function sectionOf({ headings }: Page, group: Group): Span | undefined {
  const improvements = headings.find((heading) => isNamed(heading, 'improvements'));
  const own = headings.filter(
    ({ from, level }) =>
      !improvements || level <= improvements.level || (from > improvements.from && from < improvements.end),
  );
  const hasAny = own.some((heading) => GROUPS.some((one) => isNamed(heading, one)));
  const heading = (hasAny ? own : headings).find((one) => isNamed(one, group));
  return heading && { from: heading.to, to: heading.end };
}

const unescaped = (text: string) =>
  text.replaceAll('\\|', '|').replace(/\\([\\<[\]`])|`[^`]{1,2000}`/g, (all, mark?: string) => mark ?? all);

const textLabels = once(({ labels, number, status }: Grid) =>
  labels.filter((_, at) => at !== number && at !== status),
);

function findingOfRow(page: Page, grid: Grid, row: Row): Unnamed[] {
  const values = row.cells.map((cell) => unescaped(page.slice(cell).trim()));
  const [number = '', status = ''] = [values[grid.number], values[statusColumn(grid, row)]];
  const labels = textLabels(grid);
  const others = values.filter((_, at) => at !== grid.number && at !== statusColumn(grid, row));
  const cells = [...others.slice(0, labels.length - 1), others.slice(labels.length - 1).join(' | ')];
  if ((number !== '' && isBlank(number)) || cells.every(isBlank)) return [];
  const digits = /\d{1,6}/.exec(number.normalize('NFKC'))?.[0];
  return [
    {
      ...standingOfRow(status, cells),
      number: digits === undefined ? undefined : Number(digits),
      text: cells.flatMap((cell, at) => (isBlank(cell) ? [] : `${labels[at] ?? ''}: ${cell}`)).join('\n'),
      title: cells.filter((cell) => !isBlank(cell)).join(' — '),
      place: { grid, row },
    },
  ];
}

function findingOfBullet(page: Page, item: Span): Unnamed[] {
  const [first] = beginningIn(page.outline.paragraphs, item);
  const own = first ? page.slice(first).trimEnd() : '';
  if (!first || isBlank(own)) return [];
  const end = first.from + own.length;
  const title = unescaped(withoutFixedMark(own));
  const text = `${title}${page.text.slice(end, item.to)}`.trim();
  return [{ ...standingOfBullet(own), number: undefined, text, title, place: end }];
}

/** A finding whose number is missing or taken gets the next free one. */
function named(group: Group, found: Unnamed[]): Finding[] {
  const owners = new Map(found.toReversed().map((one) => [one.number, one]));
  let free = 1;
  const numbered = found.map((one) => {
    if (one.number !== undefined && owners.get(one.number) === one) return { ...one, number: one.number };
    while (owners.has(free)) free++;
    return { ...one, number: free++ };
  });
  return numbered
    .sort((one, other) => one.number - other.number)
    .map((one) => ({ ...one, group, id: `${group.charAt(0).toUpperCase()}${one.number}` }));
}

function findingsIn(page: Page, group: Group, section: Span): Finding[] {
  const grids = gridsIn(page, section);
  // Beside a table of priorities, bullets are remarks on it.
  const items = group === 'future' || grids.length === 0 ? beginningIn(page.outline.items, section) : [];
  return named(group, [
    ...grids.flatMap((grid) => grid.rows.flatMap((row) => findingOfRow(page, grid, row))),
    ...items.filter(({ nested }) => !nested).flatMap((item) => findingOfBullet(page, item)),
  ]);
}

const ORIGINAL = /^(?:[>*_-]|[^\S\n]){0,12}original[*_]{0,2}[^\S\n]{0,2}[:：](?:\*\*|__)?(.*)$/gim;

/** It stands above the first section, so nothing that a review says can pass for it. */
function originalOf(page: Page): string | undefined {
  const sections: Name[] = ['summary', 'evaluation', 'improvements', ...GROUPS];
  const end = page.headings.find((heading) => sections.some((name) => isNamed(heading, name)))?.from;
  const lines = page.inProse(ORIGINAL, { from: 0, to: end ?? page.text.length });
  const values = new Set([...lines].map(({ match }) => (match[1] ?? '').trim()));
  values.delete('');
  if (values.size > 1) throw inputError('it has several Original lines that differ');
  return [...values][0];
}

/** Throws where findings could be lost, or applied to the wrong document. */
export function readCritique(text: string): Critique {
  const page = new Page('critique.md', text);
  const sections = GROUPS.flatMap((group) => {
    const span = sectionOf(page, group);
    return span ? [{ group, span }] : [];
  });
  const japanese = Object.values(NAMES).map(([, name]) => name);
  return {
    text,
    original: originalOf(page),
    bilingual: page.headings.some(
      ({ level, title }) => level > 1 && japanese.some((name) => title.includes(name)),
    ),
    hasGroups: sections.length > 0,
    findings: sections.flatMap(({ group, span }) => {
      // One group's heading may stand a level too deep, inside the section of another.
      const next = sections.map((other) => other.span.from).filter((from) => from > span.from);
      return findingsIn(page, group, { from: span.from, to: Math.min(span.to, ...next) });
    }),
  };
}

/** The same finding in a later reading of its report, where it may have another number. */
export function findAgain({ findings }: Critique, { id, text }: Pick<Finding, 'id' | 'text'>) {
  const alike = findings.filter((one) => one.text === text);
  return alike.find((one) => one.id === id) ?? alike[0];
}
