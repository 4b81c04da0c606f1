import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { readDocument, readReport } from '../../docs/critiques/files.js';
import { GROUPS, perGroup, type Group } from '../../docs/critiques/form.js';
import { namesDocument, reportOf } from '../../docs/critiques/places.js';
import { readCritique } from '../../docs/critiques/read.js';
import { critiqueText, reviewAnswer, type Review } from '../../docs/critiques/write.js';
import type { Disk } from '../../docs/read/disk.js';
import { today } from '../../formats/dates.js';
import { bytesOf, canSave, editable, withEdits } from '../../formats/editable.js';
import { writeBytes } from '../../formats/files.js';
import { withLock } from '../../formats/lock.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import type { Desk } from '../commands/revise.js';
import { stateFile } from './record.js';

/** Of 255, less the suffix that an atomic write adds. */
const LONGEST_NAME = 240;

async function replaceable(disk: Disk, report: string, document: string) {
  if (Buffer.byteLength(posix.basename(report)) > LONGEST_NAME || /[\n\r]/.test(document))
    throw inputError(`${document}: its path is too long or too odd to name a report. Rename it.`);
  if (disk.escapes(report))
    throw inputError(`${report} is not written: a symbolic link leads it out of the project.`);
  if (!existsSync(join(disk.root, report))) return undefined;
  const earlier = await readReport(disk, report);
  const { original, hasGroups, text } = earlier;
  if (original === undefined ? hasGroups || text.trim() === '' : namesDocument(disk, original, document))
    return earlier;
  const what = original === undefined ? 'not a critique' : `the critique of ${oneLine(original)}`;
  throw inputError(`${report} is ${what}, and is not overwritten. Move it away to review ${document}.`);
}

function misread(review: Review, text: string): string | undefined {
  const open = readCritique(text).findings.filter(({ state }) => state === 'open');
  const group = GROUPS.find(
    (one) => open.filter((finding) => finding.group === one).length !== review[one].length,
  );
  return (
    group &&
    `An entry of "${group}" says nothing, or ends in what reads as a status, such as "(Deferred)" or "Fixed (2025-01-31)". Leave it out or reword it.`
  );
}

/** Gives the report's path, and how many findings each group has. */
export async function reviewDocument(
  { project, config, errands, invocation }: Desk,
  document: string,
): Promise<{ report: string; counts: Record<Group, number> }> {
  const { disk } = project.tree;
  if ((await readDocument(disk, document)).text.trim() === '')
    throw inputError(`${document} is empty, so there is nothing to review.`);
  // Two documents can have one report's name.
  return withLock(stateFile(disk, 'report', (await reportOf(disk, document)).toLowerCase()), async () => {
    const report = await reportOf(disk, document);
    const earlier = await replaceable(disk, report, document);
    const bilingual = earlier?.hasGroups
      ? earlier.bilingual
      : /^(?:ja(?![a-z])|japanese|日本語)/i.test(config.language ?? '');
    const textOf = (review: Review) => critiqueText(review, { document, date: today(), bilingual });
    invocation.progress(`Reviewing ${document}`);
    const { answer } = await errands.ask({
      job: 'critique',
      role: 'review',
      task: document,
      view: { document, report, bilingual },
      files: [document],
      answer: reviewAnswer,
      vet: (done) => misread(done.answer, textOf(done.answer)),
    });
    const text = textOf(answer);
    const file = (await replaceable(disk, report, document))?.file ?? editable('');
    const styled = withEdits(file, [{ from: 0, to: file.text.length, text }]);
    await writeBytes(join(disk.root, report), bytesOf(canSave(styled) ? styled : editable(styled.raw)));
    return { report, counts: perGroup((group) => answer[group].length) };
  });
}
