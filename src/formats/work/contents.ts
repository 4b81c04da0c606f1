import type { Node } from '../../model/graph.js';
import type { WorkRecord } from '../../model/record.js';
import { isSmall } from '../../model/sizing.js';
import { markdownTable, oneLine } from '../../model/untrusted.js';
import { codeSpans, field, lineAt, listItems, sections, withBody, type Section } from '../markdown.js';
import { withoutRemarks } from '../tasks/ids.js';
import { namesOf, sectionNamed, withoutHeader, type WorkDocuments } from './layout.js';

export interface Criterion {
  id: string;
  title: string;
  /** Its whole text, as Markdown. */
  text: string;
}

export interface AcceptanceCriterion extends Criterion {
  line: number;
  covers: string[];
}

export interface PlanStep extends Node {
  title: string;
  line: number;
  text: string;
  purpose: string;
  files: string[];
  covers: string[];
}

export const sectionText = (document: string, name: string) =>
  sectionNamed(sections(document), name)?.body.trim() ?? '';

function range(first: string, last: string | undefined): number[] {
  const count = Math.min(Math.max(Number(last ?? first) - Number(first), 0), 200) + 1;
  return Array.from({ length: count }, (_, offset) => Number(first) + offset);
}

/** Reads `AC-1, AC-03`, `AC-1 to AC-3` and `AC-1..3`. */
export function idsIn(text: string, prefix: string): string[] {
  const mention = new RegExp(
    `\\b${prefix}-?(\\d+)(?:(?:\\s*(?:\\.{2,3}|–|to|through)\\s*|-| - (?=${prefix}))(?:${prefix}-?)?(\\d+))?`,
    'gi',
  );
  const numbers = [...text.matchAll(mention)].flatMap(([, first = '', last]) => range(first, last));
  return [...new Set(numbers)].map((number) => `${prefix}-${number}`);
}

/** One without an id of its own is numbered by its place. */
export function successCriteria(kickoff: string): Criterion[] {
  return listItems(sectionText(kickoff, 'Success Criteria')).map((text, at) => {
    const [label = '', number = at + 1] = /^\**SC-?(\d+)[*:：.\s]*/i.exec(text) ?? [];
    return { id: `SC-${Number(number)}`, title: oneLine(text.slice(label.length), 500), text };
  });
}

function numbered(document: string, heading: RegExp) {
  let [line, counted] = [1, 0];
  return sections(document).flatMap((section: Section) => {
    const match = heading.exec(section.title.replaceAll('**', ''));
    if (!match) return [];
    const text = document.slice(section.from, section.to).trim();
    const title = oneLine(match[2] ?? '');
    line += lineAt(document.slice(counted), section.from - counted) - 1;
    counted = section.from;
    return [{ number: Number(match[1]), title, text, body: section.body, line }];
  });
}

export function acceptanceCriteria(spec: string): AcceptanceCriterion[] {
  return numbered(spec, /^AC-?(\d+)[\s:：.–—-]*(.*)$/i).map(({ number, title, text, body, line }) => ({
    id: `AC-${number}`,
    title,
    text,
    line,
    covers: idsIn(body, 'SC'),
  }));
}

function dependenciesIn(value: string): string[] {
  const firstBlock = value.split(/\n[^\S\n]*\n(?!\s)/)[0] ?? '';
  if (/^\W*(none|nothing|n\/a|なし)/i.test(firstBlock)) return [];
  const plain = withoutRemarks(firstBlock).replace(/`[^`./]*[./][^`]*`|\b[A-Z]{2,}-\d+/g, ' ');
  const mentions = plain.matchAll(/(?<![\d.])(\d+)(?:\s*(?:-|–|\.\.|to)\s*(?:step\s*)?(\d+))?/gi);
  return [...new Set([...mentions].flatMap(([, first = '', last]) => range(first, last)).map(String))];
}

export function planSteps(plan: string): PlanStep[] {
  return numbered(plan, /^(?:Step|ステップ)\s*(\d+)[\s:：.–—-]*(.*)$/i).map((step) => ({
    id: String(step.number),
    title: step.title,
    line: step.line,
    text: step.text,
    purpose: field(step.body, namesOf('Purpose')) ?? '',
    files: codeSpans(field(step.body, namesOf('Files')) ?? ''),
    dependencies: dependenciesIn(field(step.body, namesOf('Depends on')) ?? ''),
    covers: idsIn(field(step.body, ['Covers']) ?? step.text, 'AC'),
  }));
}

export const firstSentence = (text: string) =>
  oneLine(text.split(/(?<=[.。!?])\s|\n\s*\n/)[0] ?? '', 500).replace(/^[-*] |[.。]$/g, '');

/** The plan's steps, or for a small work whose kickoff is written, the one that this amounts to. */
export function stepsOf({ kickoff, plan }: WorkDocuments, record: WorkRecord): PlanStep[] {
  if (!isSmall(record)) return planSteps(plan.text ?? '');
  if (!record.plan) return [];
  const goal = sectionText(kickoff.text ?? '', 'Goal');
  const title = oneLine(firstSentence(goal));
  const covers = successCriteria(kickoff.text ?? '').map(({ id }) => id);
  const files = record.sizing?.files ?? [];
  return [{ id: '1', title, line: 1, text: goal, purpose: goal, files, dependencies: [], covers }];
}

/** The files that these steps may change without a warning. A small work that named none may change any. */
export const filesOf = (steps: PlanStep[], record: WorkRecord) =>
  isSmall(record) && !record.sizing?.files?.length ? ['*'] : steps.flatMap(({ files }) => files);

/** All of a work's criteria, or those that one step covers. */
export const criteriaOf = ({ kickoff, spec }: WorkDocuments, step?: PlanStep): Criterion[] =>
  [...acceptanceCriteria(spec.text ?? ''), ...successCriteria(kickoff.text ?? '')].filter(
    ({ id }) => step?.covers.includes(id) ?? true,
  );

const TABLE_ROWS = /^[ \t]*\|.*\n?/gm;

/** Rewrites the plan's Progress table, and adds that section where it is missing. */
export function withProgress(plan: string, isDone: (id: string) => boolean): string {
  const rows = planSteps(plan).map(({ id, title }) => [id, title, isDone(id) ? 'completed' : 'pending']);
  const table = markdownTable(['Step', 'Title', 'Status'], rows);
  const all = sections(plan);
  const progress = sectionNamed(all, 'Progress');
  if (progress)
    return withBody(plan, progress, `${table}\n\n${progress.body.replace(TABLE_ROWS, '').trim()}`);
  const at = sectionNamed(all, 'Risks')?.from ?? plan.length;
  return `${plan.slice(0, at).trimEnd()}\n\n## Progress\n\n${table}\n\n${plan.slice(at)}`;
}

/** What an approval is given to: the document without specloom's bookkeeping, and however it is spaced. */
export function contentOf(document: string): string {
  const progress = sectionNamed(sections(document), 'Progress');
  const text = progress
    ? document.slice(0, progress.from) + progress.body.replace(TABLE_ROWS, '') + document.slice(progress.to)
    : document;
  return withoutHeader(text)
    .replace(/[ \t]*\n\s*\n|[ \t]+\n/g, '\n')
    .trim();
}
