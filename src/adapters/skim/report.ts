import { extname } from 'node:path';
import { around } from '../../code/skim/outline.js';
import type { Span } from '../../code/skim/sketch.js';
import { fenced, inlineText, oneLine } from '../../model/untrusted.js';
import type { FileChange, SkimFile } from './files.js';

export interface SkimFinding {
  path: string;
  line: number;
  name: string;
  reason: string;
}

export interface Skim {
  /** `markdown` is the file's whole section, from its `##` heading on. */
  files: { path: string; status: SkimFile['status']; markdown: string }[];
  findings: SkimFinding[];
}

const [QUOTED_LINES, LISTED_HUNKS] = [20, 12];

export function codeSpan(text: string): string {
  const line = oneLine(text, 1000);
  const ticks = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return ticks.length > 1 ? `${ticks} ${line} ${ticks}` : `\`${line}\``;
}

/** `__init__.py` would otherwise turn bold. */
export const pathText = (path: string) =>
  /^[\w./ -]+$/.test(path) && !/\b_|^[ -]/.test(path) ? path : codeSpan(path);

function sizeOf({ added, removed, rows }: FileChange): string {
  const ranges = rows
    .slice(0, LISTED_HUNKS)
    .map(({ from, to }) => (to > from ? `${from + 1}–${to + 1}` : `${from + 1}`));
  const where =
    rows.length > 0 ? `, at lines ${ranges.join(', ')}${rows.length > LISTED_HUNKS ? ', …' : ''}` : '';
  return `+${added} / -${removed}${where}`;
}

function quoted(comment: string): string {
  const lines = comment.split('\n');
  const shown = lines.length > QUOTED_LINES ? [...lines.slice(0, QUOTED_LINES), '…'] : lines;
  return shown.map((line) => `> ${inlineText(line)}`.trimEnd()).join('\n');
}

/** In a diff, only what has changed and what is near it. */
export const shownLines = ({ outline, change }: SkimFile) =>
  change ? around(outline, change.rows) : outline;

function sectionOf(file: SkimFile): string {
  const { path, comment, change, notes } = file;
  const code = shownLines(file)
    .map(({ text }) => text)
    .join('\n');
  const extension = extname(path).slice(1).toLowerCase();
  const language =
    extension === 'c' ? 'c' : (file.language ?? (/^\w+$/.test(extension) ? extension : 'text'));
  const parts = [
    `## ${pathText(path)}`,
    comment && quoted(comment),
    change && sizeOf(change),
    notes.join(' '),
    code.trim() && fenced(code, language),
  ];
  return parts.filter(Boolean).join('\n\n');
}

const touches = (rows: FileChange['rows'], { from, to }: Span) =>
  rows.some((one) => one.from + (one.isGap ? 1 : 0) <= to && from <= one.to);

export const skimOf = (files: SkimFile[]): Skim => ({
  files: files.map((file) => ({ path: file.path, status: file.status, markdown: sectionOf(file) })),
  findings: files.flatMap(({ path, findings, change }) =>
    findings
      .filter((one) => !change || touches(change.rows, one))
      .map(({ line, name, reason }) => ({ path, line, name, reason })),
  ),
});

export const findingLine = ({ path, line, name, reason }: SkimFinding) =>
  `- ${codeSpan(`${path}:${line}`)} — ${codeSpan(name)} — ${reason}`;

export const REPORT_TITLE = '# Review Skim — ';

const HOW_TO_READ = `This is an outline, and not the real code. A comment tagged \`[summary]\` or \`[side effect]\`, or one that reads \`... (data shaping)\` or \`... (argument checks)\`, is inferred and stands for lines that were left out. Every other line is an exact copy from the source, in its order. Declarations that lack a comment are listed at the end, under Review findings.`;

export interface Subject {
  mode: 'file' | 'pr' | 'branch';
  /** Both as Markdown. */
  description: string;
  target: string;
}

export function skimReport(
  { mode, description, target }: Subject,
  { files, findings }: Skim,
  now: Date,
): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString();
  const none = files.some(({ markdown }) => markdown.endsWith('```'))
    ? 'None.'
    : 'None: no code was outlined.';
  const parts = [
    `${REPORT_TITLE}${description}`,
    `**Mode:** ${mode}`,
    `**Target:** ${target}`,
    `**Generated:** ${local.slice(0, 10)} ${local.slice(11, 16)}`,
    '## How to read this document',
    mode === 'file'
      ? HOW_TO_READ
      : `${HOW_TO_READ} Only the changed regions are shown, so a blank line may stand for unchanged code.`,
    ...files.map(({ markdown }) => markdown),
    '## Review findings',
    findings.map(findingLine).join('\n') || none,
  ];
  return `${parts.join('\n\n')}\n`;
}
