import { posix } from 'node:path';
import { stringify } from 'yaml';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { layerNumber } from '../layers.js';
import type { Doc } from '../read/document.js';

export type Cell = string | number | null;

/** Every cell is text, whatever a document or an agent put in it. */
export const table = (head: string[], rows: Cell[][], otherwise = 'None.') =>
  rows.length === 0
    ? otherwise
    : markdownTable(
        head,
        rows.map((row) =>
          row.map((cell) => (cell === null ? 'n/a' : inlineText(String(cell)).replace(/^\\(?=[-+]\d)/, ''))),
        ),
      );

export const facts = (rows: Record<string, Cell>) => table(['Item', 'Value'], Object.entries(rows));

export const bullets = (lines: string[]) =>
  lines.map((line) => `- ${inlineText(line)}`).join('\n') || 'None.';

export function compared(name: string, before: number | null, after: number | null): Cell[] {
  const delta = before === null || after === null ? null : after - before;
  return [name, before, after, delta !== null && delta > 0 ? `+${delta}` : delta];
}

/** The report lies beside the document. */
export const locationIn = (doc: Doc, { file, line }: { file: string; line: number }) =>
  `${posix.relative(`/${doc.folder}`, `/${file}`)}:L${line}`;

export const linkTo = (doc: Doc) =>
  `[${doc.id}](${encodeURI(posix.basename(doc.path)).replace(/[()#?]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)})`;

interface Head {
  kind: 'review' | 'fix';
  title: string;
  tags: string[];
  fields: Record<string, Cell>;
}

/** A section whose text is `false` is left out. */
export function reportText(
  doc: Doc,
  { kind, title, tags, fields }: Head,
  sections: Record<string, string | false>,
): string {
  const front = {
    title,
    tags: [doc.type.toLowerCase(), ...tags, `${kind}-report`, 'quality-assurance'],
    custom_fields: {
      document_type: `${kind}-report`,
      artifact_type: `${doc.type}-${kind.toUpperCase()}`,
      layer: layerNumber(doc.type),
      parent_doc: doc.id,
      ...fields,
    },
  };
  const body = Object.entries(sections).flatMap(([name, text]) =>
    text === false ? [] : [`## ${name}`, text],
  );
  return `${[`---\n${stringify(front, { lineWidth: 0, version: '1.1' })}---`, `# ${inlineText(title)}`, `Document: ${linkTo(doc)}`, ...body].join('\n\n')}\n`;
}
