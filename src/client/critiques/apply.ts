import { z } from 'zod';
import type { Done } from '../../adapters/agents/errand.js';
import { readDocument, readReport } from '../../docs/critiques/files.js';
import { findAgain, type Finding } from '../../docs/critiques/read.js';
import { formatOf } from '../../docs/read/names.js';
import { canSave, editable, type Editable } from '../../formats/editable.js';
import { withLock } from '../../formats/lock.js';
import { readYaml } from '../../formats/yaml-reader.js';
import { blocked, messageOf } from '../../model/errors.js';
import { fenced, oneLine, withoutInvisible } from '../../model/untrusted.js';
import type { Desk } from '../commands/revise.js';
import { AwaitsPerson, Halted } from '../errands.js';
import { recordFix, settle, stateFile, type Pair } from './record.js';

/** What became of the findings that were chosen. */
export interface Applied {
  fixed: string[];
  failed: { id: string; error: string }[];
  /** What a person has to do, for the manual agent. */
  waiting?: string;
}

const fixAnswer = z.object({ summary: z.string(), declined: z.string().trim().nullish() });

function jsonError(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

const SYNTAX_ERRORS = new Map([
  ['json', jsonError],
  ['yaml', (text: string) => readYaml(text).error?.message],
]);

function objection(
  document: string,
  { encoding }: Editable,
  { answer, edits: [edit] }: Done<z.infer<typeof fixAnswer>>,
) {
  if (answer.declined) return undefined;
  if (!edit) return `It left ${document} as it was, and did not say why in "declined".`;
  if (edit.after.trim() === '') return `It left ${document} empty.`;
  if (!canSave(editable(edit.after, encoding)))
    return `It used characters that ${encoding}, the encoding of ${document}, cannot hold.`;
  const errorIn = SYNTAX_ERRORS.get(formatOf(document));
  const error = errorIn?.(edit.after);
  return error === undefined || errorIn?.(edit.before) !== undefined
    ? undefined
    : `It broke the syntax of ${document}: ${oneLine(error)}`;
}

async function applyFinding({ project, errands }: Desk, pair: Pair, finding: Finding): Promise<string> {
  const { disk } = project.tree;
  const { report, document } = pair;
  const file = await readDocument(disk, document);
  const { answer, edits } = await errands.ask({
    job: 'apply-critique',
    role: 'fix',
    task: finding.id,
    view: {
      document,
      report,
      id: finding.id,
      finding: fenced(withoutInvisible(finding.text)),
      future: finding.group === 'future',
      codePage: !file.encoding.startsWith('utf') && file.encoding,
    },
    files: [document],
    answer: fixAnswer,
    vet: (done) => objection(document, file, done),
  });
  const [edit] = edits;
  if (answer.declined || !edit) throw blocked(`The agent declined: ${oneLine(answer.declined ?? '', 600)}`);
  await recordFix(disk, pair, finding, edit);
  return oneLine(answer.summary);
}

/** One agent run for each finding, in order, on the document as the one before left it. */
export function applyFindings(desk: Desk, pair: Pair, chosen: Finding[]): Promise<Applied> {
  const { disk } = desk.project.tree;
  const tell = (id: string, news: string) => desk.invocation.progress(`${pair.document} ${id}: ${news}`);
  return withLock(stateFile(disk, 'document', pair.document), async () => {
    const settled = await settle(disk, pair);
    const applied: Applied = { fixed: settled ? [settled.id] : [], failed: [] };
    let halted: string | undefined;
    for (const { id, text, state, title } of chosen) {
      try {
        if (halted !== undefined) throw new Halted(halted);
        const finding = findAgain(await readReport(disk, pair.report), { id, text });
        if (!finding) throw blocked(`The finding is no longer in ${pair.report} as it was.`);
        // Another command has fixed it since it was chosen, or a person has triaged it.
        if (finding.state !== state) continue;
        tell(id, oneLine(title, 80));
        tell(id, `fixed. ${await applyFinding(desk, pair, finding)}`);
        applied.fixed.push(id);
      } catch (error) {
        if (error instanceof AwaitsPerson) return { ...applied, waiting: error.message };
        if (error instanceof Halted) halted = error.message;
        applied.failed.push({ id, error: messageOf(error) });
      }
    }
    return applied;
  });
}
