import { join } from 'node:path';
import { z } from 'zod';
import { readDocument, readReport, realPath } from '../../docs/critiques/files.js';
import { withFixed } from '../../docs/critiques/mark.js';
import { findAgain, type Finding } from '../../docs/critiques/read.js';
import type { Disk } from '../../docs/read/disk.js';
import { today } from '../../formats/dates.js';
import { bytesOf, canSave, editsBetween, withEdits, type Editable } from '../../formats/editable.js';
import { writeBytes } from '../../formats/files.js';
import { digestOf, repoFolder, specloomHome } from '../../formats/home.js';
import { jsonFile } from '../../formats/json.js';
import { blocked } from '../../model/errors.js';

/** A report and its document. */
export interface Pair {
  report: string;
  document: string;
}

export const stateFile = (disk: Disk, kind: string, path: string) =>
  join(repoFolder(specloomHome(), disk.root), 'critiques', `${kind}-${digestOf(realPath(disk, path))}`);

/** Two files cannot be written at once. This note exists from before the document is written until the report is. */
const noteOf = (disk: Disk, report: string) =>
  jsonFile(
    `${stateFile(disk, 'note', report)}.json`,
    z.object({ id: z.string(), text: z.string(), before: z.string(), after: z.string() }),
  );

const save = ({ root }: Disk, path: string, file: Editable) => writeBytes(join(root, path), bytesOf(file));

/** Writes an edit and marks its finding: both, or neither. */
export async function recordFix(
  disk: Disk,
  { report, document }: Pair,
  { id, text, state }: Finding,
  { before, after }: { before: string; after: string },
): Promise<void> {
  const note = noteOf(disk, report);
  await note.write({ id, text, before, after });
  try {
    const edits = editsBetween(before, after);
    const critique = await readReport(disk, report);
    const finding = findAgain(critique, { id, text });
    if (finding?.state !== state)
      throw blocked(`The finding was changed in ${report} while the agent worked, so its edit was dropped.`);
    const file = await readDocument(disk, document);
    if (file.text !== before)
      throw blocked(
        `${document} was edited while the agent worked. That edit stays, and the agent's was dropped.`,
      );
    const edited = withEdits(file, edits);
    if (!canSave(edited))
      throw blocked(
        `${document} is saved as ${file.encoding}, which cannot hold the new text. Save it as UTF-8.`,
      );
    await save(disk, document, edited);
    try {
      await save(disk, report, withFixed(critique.file, finding, today()));
    } catch (error) {
      await save(disk, document, file);
      throw error;
    }
  } finally {
    await note.remove();
  }
}

const linesApart = (one: string, other: string) =>
  editsBetween(one, other).reduce(
    (sum, { from, to, text }) => sum + (one.slice(from, to) + text).split('\n').length - 1,
    0,
  );

/** The finding that a killed command wrote into the document, and did not get to mark. */
export async function unmarkedFix(disk: Disk, { report, document }: Pair): Promise<Finding | undefined> {
  const note = await noteOf(disk, report).read();
  if (!note) return undefined;
  const { text } = await readDocument(disk, document);
  // The document may have been edited since. It then descends from the version that it is nearer to.
  const wasWritten = text !== note.before && linesApart(note.after, text) <= linesApart(note.before, text);
  const finding = wasWritten ? findAgain(await readReport(disk, report), note) : undefined;
  return finding?.state === 'fixed' ? undefined : finding;
}

/** Finishes what a killed command left half done, and gives the finding that this marked. */
export async function settle(disk: Disk, pair: Pair): Promise<Finding | undefined> {
  const finding = await unmarkedFix(disk, pair);
  if (finding) {
    const critique = await readReport(disk, pair.report);
    const current = findAgain(critique, finding);
    if (current) await save(disk, pair.report, withFixed(critique.file, current, today()));
  }
  await noteOf(disk, pair.report).remove();
  return finding;
}
