import { today } from '../dates.js';
import { dateOf, isResolved, sectionOf, SECTIONS, titleOf, type Entry, type Kind } from './entries.js';
import { inTurn, withoutMarkers, writeMemory } from './files.js';
import { readState, touched } from './state.js';

const KEPT_DAYS = 60;

function without(text: string, entries: Entry[]): string {
  let at = 0;
  const kept = entries.map(({ form, from, to }) => {
    const before = text.slice(at, from);
    at = to + (form === 'heading' && text.startsWith('\n\n', to) ? 2 : 1);
    // A gap that is left behind would cut later rows off from their table.
    return form === 'row' && before !== '' ? before.trimEnd() + (before.trim() && '\n') : before;
  });
  return kept.join('') + text.slice(at);
}

/** Moves resolved blockers, and decisions and lessons older than 60 days, to `STATE-ARCHIVE.md`. */
export const cleanUp = (root: string, dryRun = false) =>
  inTurn(root, async () => {
    const state = await readState(root);
    const oldest = new Date(Date.now() - KEPT_DAYS * 86_400_000).toISOString().slice(0, 10);
    let [text, added, undated] = [state.text ?? '', '', 0];
    const archived: { kind: Kind; title: string }[] = [];
    for (const kind of ['decision', 'blocker', 'lesson'] as const) {
      const { entries = [], table } = sectionOf(text, kind) ?? {};
      const due = entries.filter((one) =>
        kind === 'blocker' ? isResolved(one) : (dateOf(one) ?? oldest) < oldest,
      );
      if (kind !== 'blocker') undated += entries.filter((one) => dateOf(one) === undefined).length;
      // A cleanup that was cut short has written the archive already.
      const fresh = due.filter((one) => !state.archive.includes(`\n${one.text}\n`));
      const of = (form: Entry['form']) => fresh.filter((one) => one.form === form).map((one) => one.text);
      const rows = table && of('row').length > 0 ? [text.slice(table.from, table.to), ...of('row')] : [];
      const blocks = [rows.join('\n'), of('item').join('\n'), ...of('heading')].filter(Boolean);
      if (blocks.length > 0)
        added += `\n## ${SECTIONS[kind].title} (archived ${today()})\n\n${blocks.join('\n\n')}\n`;
      for (const one of due) archived.push({ kind, title: withoutMarkers(titleOf(one)) });
      text = without(text, due);
    }
    if (!dryRun && archived.length > 0) {
      await writeMemory(root, state.archivePath, `${state.archive.trimEnd() || '# State archive'}\n${added}`);
      await writeMemory(root, state.path, touched(text));
    }
    return { path: state.path, archive: state.archivePath, archived, undated };
  });
