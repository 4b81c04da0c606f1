import { withoutInvisible } from '../../model/untrusted.js';
import type { Edit } from '../editable.js';
import { beginningIn, trimmed, type Span } from '../spans.js';
import { blockBefore, insertion, itemsIn, keyOf, scan, type Scan } from './scan.js';

/** Each field's labels. The first is the one that is written, unless a format has its own. */
const LABELS = {
  status: ['Status'],
  what: ['What', 'Purpose', 'Description', 'Functional Description', '目的'],
  where: ['Where', 'Files', 'Files Changed', 'Deliverables', 'ファイル'],
  create: ['Files to Create', 'To Create'],
  modify: ['Files to Modify', 'To Modify'],
  dependencies: ['Depends on', 'Dependencies', 'Upstream', 'Upstream Dependencies', 'Upstream Tasks', '依存'],
  downstream: ['Downstream', 'Downstream Dependencies', 'Downstream Tasks', 'Blocks'],
  requirements: ['Requirement', 'Requirements', 'Covers', 'SPEC Reference', 'SPEC References', 'SPEC Ref'],
  criteria: [
    'Done when',
    'Acceptance',
    'Acceptance Criteria',
    'Success Criteria',
    'Verification',
    '完了条件',
  ],
  done: ['Definition of Done'],
  priority: ['Priority'],
  complexity: ['Complexity', 'Estimated Complexity', 'Size', '規模'],
  provides: ['Provides'],
  expects: ['Expects'],
  context: ['Technical Context'],
  tests: ['Tests'],
  gate: ['Gate'],
  commit: ['Commit'],
  lang: ['Lang'],
  agent: ['Agent'],
  optional: ['Optional'],
  parent: ['Split from'],
  supersedes: ['Split into'],
} as const;

export type FieldName = keyof typeof LABELS;

const isName = (name: string): name is FieldName => name in LABELS;
const NAMES = new Map(
  Object.keys(LABELS)
    .filter(isName)
    .flatMap((name) => LABELS[name].map((label): [string, FieldName] => [label.toLowerCase(), name])),
);
const nameOf = (label: string) => NAMES.get(label.replace(/ ?\(.*/, '').toLowerCase());

export const labelOf = (name: FieldName): string => LABELS[name][0];

/** The span is all of its value. */
export interface Field extends Span {
  name: FieldName | undefined;
  /** Where its line begins, and what stands there up to the value. */
  start: number;
  lead: string;
  depth: number;
  /** The rest of its line; where that is empty, the first block below. */
  brief: Span;
}

/** `**Label**:`, `**Label:**`, `Label:` and `| Label |`. The last two count only for known labels. */
const LABELLED =
  /^(?:([ \t]{0,12}(?:[-*+] {1,3})?)(?:\*\*([^*\n]{1,60}?)(?:[:：]\*\*|\*\*[:：]|\*\*(?= {0,4}$))|([A-Z][A-Za-z ]{1,24}):)|\| ?\*{0,2}([A-Z][A-Za-z ]{1,24}?)\*{0,2} {0,40}\|)|^ {0,3}(?:#{1,6} |-{3,80} {0,4}$)/gm;

function briefOf(text: string, { from, to }: Span): Span {
  const value = text.slice(from, to);
  const [line = ''] = value.split('\n', 1);
  if (line.trim() !== '') return trimmed(text, { from, to: from + line.length });
  const rest = trimmed(text, { from, to });
  if (rest.from === rest.to) return { from, to: from };
  const end = text.slice(rest.from, rest.to).indexOf('\n\n');
  return end === -1 ? rest : trimmed(text, { from: rest.from, to: rest.from + end });
}

/** The labelled values in a span. A heading with a field's name is one too. */
function fieldsIn({ text, prose, headings }: Scan, span: Span): Field[] {
  const [fields, open]: [Field[], Field[]] = [[], []];
  for (const { index, 0: lead, 1: indent = '', 2: bold, 3: plain, 4: cell } of prose
    .slice(span.from, span.to)
    .matchAll(LABELLED)) {
    const label = bold ?? plain ?? cell;
    const name = label === undefined ? undefined : nameOf(label);
    if (label !== undefined && bold === undefined && name === undefined) continue;
    const [start, depth] = [span.from + index, indent.length];
    for (let last; (last = open.at(-1)) && last.depth >= depth; open.pop()) last.to = start;
    if (label === undefined) continue;
    const from = start + lead.length;
    const field = { name, start, lead, depth, from, to: span.to, brief: span };
    if (cell === undefined) open.push(field);
    else field.to = from + prose.slice(from, from + 2000).search(/\||\n|$/);
    fields.push(field);
  }
  for (const { title, from, to, end } of beginningIn(headings, span)) {
    const own = { from: to, to: Math.max(to, Math.min(end, span.to)) };
    fields.push({ name: nameOf(keyOf(title)), start: from, lead: '#', depth: 0, ...own, brief: span });
  }
  return fields.filter(({ name }) => name).map((field) => ({ ...field, brief: briefOf(text, field) }));
}

const ANCHORS = new Set<FieldName | undefined>(['dependencies', 'where', 'criteria']);

/** One task's fields. A label that stands deeper than its main fields is part of some value. */
export function fieldsOf(page: Scan, span: Span) {
  const found = fieldsIn(page, span).sort((one, other) => one.depth - other.depth);
  const anchor = found.find(({ name, lead }) => ANCHORS.has(name) && lead !== '#');
  const own = found.filter(({ depth, name }) => ANCHORS.has(name) || depth <= (anchor?.depth ?? depth));
  const get = (name: FieldName) => own.find((field) => field.name === name);
  const slice = (part: Span | undefined) => (part ? page.text.slice(part.from, part.to) : '');
  return {
    page,
    span,
    /** The field that new ones are modelled on, and put before. */
    model: own.find(({ lead, depth }) => /^[^#|]/.test(lead) && depth === (anchor?.depth ?? depth)),
    get,
    brief: (name: FieldName) => slice(get(name)?.brief),
    whole: (name: FieldName) => slice(get(name)).trim(),
    items(name: FieldName) {
      const field = get(name);
      // What follows the label is no item, even where it begins with a dash.
      const below = field && page.prose.slice(field.from, field.to).indexOf('\n');
      return field && below !== -1 ? itemsIn(page, { from: field.from + (below ?? 0), to: field.to }) : [];
    },
  };
}

export type Fields = ReturnType<typeof fieldsOf>;

/** Markdown that adds no heading of `level` or above, no field, box or rule, and leaves no fence or comment open. */
export function asBody(markdown: string, level = 6): string {
  const text = withoutInvisible(markdown.replace(/\r\n?|[\u2028\u2029]/g, '\n')).trim();
  const prose = scan(text).prose.split('\n');
  const opens = new RegExp(`^( *)(?=#{1,${level}}(?:\\s|$)|\`{3}|~{3}|<!--|[-=]{3,}\\s*$)`);
  const tamed = (line: string, seen: string) => {
    const match = new RegExp(LABELLED.source).exec(seen);
    const label = match?.[2] ?? match?.[3] ?? match?.[4];
    const isField = label !== undefined && nameOf(label) !== undefined;
    if (opens.test(seen)) return line.replace(/^\s*/, '$&\\');
    return isField ? line.replace(label, `_${label}_`) : line;
  };
  return text
    .split('\n')
    .map((line, at) => tamed(line, prose[at] ?? ''))
    .join('\n');
}

/** `lead` is a model such as `- **Files:**`. A value of several lines, or a list, goes below the label. */
export function fieldText(lead: string, label: string, value: string): string {
  const indent = /^[ \t]*(?:[-*+] +)?/.exec(lead)?.[0] ?? '';
  const head = `${indent}**${label}${lead.includes(':**') ? ':**' : '**:'}`;
  if (!/\n|^[-*+] |^```/.test(value)) return `${head} ${value}`;
  return `${head}\n${value.replace(/^(?=.)/gm, ' '.repeat(indent.length))}`;
}

/** Sets a field of one line, or with `null` removes it. */
export function setField(
  fields: Fields,
  name: FieldName,
  value: string | null,
  label = labelOf(name),
): Edit[] {
  const { page, span, model } = fields;
  const field = fields.get(name);
  if (field && value !== null) {
    const { from, to } = field.brief;
    const isBelow = page.text.slice(field.from, from).includes('\n');
    if (isBelow && field.lead !== '#') return [{ from: field.from, to, text: ` ${value}` }];
    return [{ from, to, text: from < to ? value : `${field.lead === '#' ? '\n\n' : ' '}${value}` }];
  }
  if (field) {
    const end = page.text.indexOf('\n', field.brief.to);
    return [{ from: field.start, to: end === -1 ? page.text.length : end + 1, text: '' }];
  }
  if (value === null) return [];
  if (!model) return [blockBefore(page.text, span.from, fieldText('', label, value))];
  const hardBreak = page.text.startsWith('  \n', model.brief.to) ? '  ' : '';
  return [insertion(model.start, `${fieldText(model.lead, label, value)}${hardBreak}\n`)];
}

/** Sets a field of any length. */
export function setLongField(fields: Fields, name: FieldName, value: string): Edit[] {
  const field = fields.get(name);
  if (!field) return setField(fields, name, value);
  const to = field.from + fields.page.text.slice(field.from, field.to).trimEnd().length;
  return field.lead === '#'
    ? [{ from: field.from, to, text: `\n\n${value}` }]
    : [{ from: field.start, to, text: fieldText(field.lead, labelOf(name), value) }];
}
