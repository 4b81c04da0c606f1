import { findFiles } from '../files.js';
import { cellsOf, outlineOf } from '../outline.js';
import { spanAt, trimmed, type Span } from '../spans.js';
import { cellTexts, plainWords } from './entries.js';
import { inTurn, memoryPath, readMemory, writeMemory } from './files.js';

const MEANINGS = {
  'IN PROGRESS': /^(?:in progress|wip|started)$/,
  COMPLETE: /^(?:completed?|done|shipped)$/,
};

const LINE =
  /^[-*+# ]{0,8}\*\*([^*\n]{1,200})\*\* {0,3}[-–—:] {0,3}(PLANNED|IN[ _]PROGRESS|COMPLETED?|DONE)\b/dgim;

function featuresIn(text: string): { name: string; status: Span; inTable: boolean }[] {
  const { tables, fences } = outlineOf(text);
  const lines = [...text.matchAll(LINE)].flatMap(({ 1: name = '', indices }) => {
    const [from = 0, to = 0] = indices?.[2] ?? [];
    return spanAt(fences, from) ? [] : [{ name, status: { from, to }, inTable: false }];
  });
  const rows = tables.flatMap(({ header, rows }) => {
    const columns = cellTexts(text, header).map(plainWords);
    const named = Math.max(
      0,
      columns.findIndex((name) => /^(?:feature|name)/.test(name)),
    );
    return rows.flatMap((row) => {
      const status = cellsOf(text, row)[columns.indexOf('status')];
      return status
        ? [{ name: cellTexts(text, row)[named] ?? '', status: trimmed(text, status), inTable: true }]
        : [];
    });
  });
  return [...lines, ...rows];
}

/** `name` is a feature's folder or title. Says whether the roadmap changed. */
export async function setFeatureStatus(
  root: string,
  name: string,
  status: keyof typeof MEANINGS,
): Promise<boolean> {
  if ((await findFiles(root, ['.specs'])).length === 0) return false;
  return inTurn(root, async () => {
    const path = await memoryPath(root, 'project/ROADMAP.md');
    const text = (await readMemory(root, path)) ?? '';
    const [features, wanted] = [featuresIn(text), plainWords(name).replace(/^\d{3} /, '')];
    // A folder's name is often its title cut short. One word alone is too little to go by.
    const begun = features.filter((one) => wanted.includes(' ') && plainWords(one.name).startsWith(wanted));
    const feature =
      features.find((one) => plainWords(one.name) === wanted) ?? (begun.length === 1 ? begun[0] : undefined);
    const spelling = ({ status: { from, to } }: { status: Span }) => text.slice(from, to);
    const hasIt = (one: { status: Span }) => MEANINGS[status].test(plainWords(spelling(one)));
    if (!feature || hasIt(feature)) return false;
    const model = feature.inTable ? features.find((one) => one.inTable && hasIt(one)) : undefined;
    const { from, to } = feature.status;
    await writeMemory(root, path, text.slice(0, from) + (model ? spelling(model) : status) + text.slice(to));
    return true;
  });
}
