import { oneLine } from '../../model/untrusted.js';
import { today } from '../dates.js';
import { digestOf } from '../home.js';
import { inTurn } from './desk.js';
import { blockBefore, cellText, newRows, scan, tablesIn } from './scan.js';

export interface Decision {
  /** The same key is logged once. */
  key: string;
  title: string;
  task?: string | null | undefined;
  phase: string;
  context: string;
  decision: string;
  alternatives?: string | string[] | undefined;
  impact?: string | undefined;
  decidedBy: string;
}

/** One line that cannot open a comment, and so hide the entries after it. */
const line = (text: string | null | undefined, max = 4000) =>
  oneLine(text ?? '', max).replaceAll('<!--', '&lt;!--') || '—';

/** Appends to the folder's `decision-log.md`, and gives the entry's id. */
export function logDecision(root: string, folder: string, entry: Decision): Promise<string> {
  return inTurn(root, `${folder}/decision-log.md`, async (desk) => {
    const path = desk.find(folder, 'decision-log.md');
    const [text, digest] = [desk.text(path), digestOf(entry.key)];
    const known = new RegExp(`^<!-- (DEC-\\d+) specloom:${digest} -->`, 'm').exec(text)?.[1];
    if (known !== undefined) return known;
    const numbers = [...text.matchAll(/^[#|*` -]{1,12}DEC-(\d{1,9})/gim)].map(([, digits]) => Number(digits));
    const id = `DEC-${String(numbers.reduce((most, one) => Math.max(most, one), 0) + 1).padStart(3, '0')}`;
    const fields = Object.entries({
      Date: today(),
      Task: line(entry.task),
      Phase: line(entry.phase),
      Context: line(entry.context),
      Decision: line(entry.decision),
      'Alternatives Considered': line([entry.alternatives ?? []].flat().join('; ')),
      Impact: line(entry.impact),
      'Decided By': line(entry.decidedBy),
    });
    const block = [
      ...(text.trim() === '' ? ['# Decision Log'] : []),
      `## ${id}: ${line(entry.title, 200)}`,
      fields.map(([label, value]) => `- **${label}**: ${value}`).join('\n'),
      `<!-- ${id} specloom:${digest} -->`,
    ].join('\n\n');
    const summary = tablesIn(scan(text)).find(({ rows }) => rows[0]?.cells[0]?.text.includes('DEC-'));
    const valueOf = (name: string) =>
      name === ''
        ? undefined
        : fields.find(([label]) => label.toLowerCase().startsWith(name.toLowerCase()))?.[1];
    const row = summary?.header.map((cell, at) => (at === 0 ? id : cellText(line(valueOf(cell.text), 200))));
    desk.edit(path, () => [
      ...(summary && row ? [newRows(summary, [row])] : []),
      blockBefore(text, text.length, block),
    ]);
    await desk.save();
    return id;
  });
}
