import { join } from 'node:path';
import { z } from 'zod';
import { errandFolder, runErrand, type Done, type Errand } from '../../adapters/agents/errand.js';
import { commit, exclusively, type Write } from '../../docs/fix/journal.js';
import { bytesOf, canSave, rewritten } from '../../formats/editable.js';
import { companionsOf, readDocument } from '../../formats/features/folders.js';
import { readJson, writeJson } from '../../formats/json.js';
import { memoryFor, type Need } from '../../formats/memory/context.js';
import type { Role } from '../../model/config.js';
import { blocked } from '../../model/errors.js';
import type { Feature } from '../../model/feature.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import { SPLIT_FROM } from '../../model/task-rules.js';
import { fenced } from '../../model/untrusted.js';
import { siteOf, type FlowPlace } from '../flow.js';

export const bullets = (lines: string[]) => lines.map((line) => `- ${line}`).join('\n');

const kept = ({ home, root }: FlowPlace, key: string, name: string) =>
  join(errandFolder({ home, repo: root }, key), name);

/** New text by path. It is saved as the file was before; bytes are saved as they are. */
export type Texts = Record<string, string | Buffer>;

async function writeOf(root: string, [path, text]: [string, string | Buffer]): Promise<Write> {
  const file = await readDocument(root, path);
  if (typeof text !== 'string') return { path, before: file && bytesOf(file), after: text };
  const after = rewritten(file, text);
  if (!canSave(after))
    throw blocked(`${path} is saved as ${after.encoding}, which cannot hold the new text. Save it as UTF-8.`);
  return { path, before: file && bytesOf(file), after: bytesOf(after) };
}

/** Writes all of the texts or none, and once for each key however often it is tried. Writers take turns. */
export function writeOnce<Value>(
  place: FlowPlace,
  key: string,
  prepare: () => Promise<{ value: Value; texts: Texts }>,
): Promise<Value> {
  const { home, root } = place;
  const path = kept(place, key, 'written.json');
  const write = async () => {
    const saved = await readJson(path, z.custom<{ value: Value }>());
    if (saved) return saved.value;
    const { value, texts } = await prepare();
    const writes = await Promise.all(Object.entries(texts).map((entry) => writeOf(root, entry)));
    await commit(root, writes, { path, value: { value } });
    return value;
  };
  return exclusively(home, root, () => undefined, write);
}

/** For `proposalOf`. */
export const keep = (place: FlowPlace, key: string, value: unknown) =>
  writeJson(kept(place, key, 'proposal.json'), value);

const NEEDS: Partial<Record<Role, Need[]>> = { plan: ['STACK', 'ARCHITECTURE', 'CONVENTIONS', 'TESTING'] };

export interface Consultation<Answer> extends Omit<Errand<Answer>, 'task' | 'files' | 'readOnly'> {
  feature: Feature | null;
  /** The one file that the agent is to write. Without it the agent only reads. */
  file?: string;
  guidance?: string | undefined;
}

/** Runs the agent. `take` makes of its answer the little that history holds, or says why it does not count. */
export async function consult<Answer, Brief extends object>(
  place: FlowPlace,
  attempt: Try,
  { feature, file, guidance, ...errand }: Consultation<Answer>,
  take: (done: Done<Answer>) => Brief | string | Promise<Brief | string>,
): Promise<AgentResult<Brief>> {
  const companions = feature ? await companionsOf(place.root, feature) : [];
  const { memory, notes: advice } = await memoryFor(place.root, { feature: true, needs: NEEDS[errand.role] });
  const view = {
    memory,
    splitFrom: SPLIT_FROM,
    ...errand.view,
    feature,
    file,
    guidance: guidance && fenced(guidance),
    companions: bullets(companions.filter((path) => path !== file).map((path) => `\`${path}\``)),
  };
  const files = file === undefined ? [] : [file];
  // Many projects have git ignore their specs.
  const context = feature ? [feature.spec, ...companions] : [];
  const whole = { ...errand, task: '', view, files, context, advice, readOnly: file === undefined };
  const result = await runErrand(await siteOf(place), whole, attempt);
  if (result.outcome !== 'answered') return result;
  const { usage, runs, changed, notes } = result;
  await keep(place, attempt.key, result.answer);
  const brief = await take(result);
  return typeof brief === 'string'
    ? { outcome: 'failed', message: brief, usage, runs, changed: false, notes }
    : { ...brief, outcome: 'answered', usage, runs, changed, notes };
}

/** The whole answer of an earlier run, which history knows only by its key. */
export async function proposalOf<Answer>(
  place: FlowPlace,
  key: string,
  schema: z.ZodType<Answer>,
): Promise<Answer> {
  const path = kept(place, key, 'proposal.json');
  const answer = await readJson(path, schema);
  if (answer === undefined) throw blocked(`${path} is missing. Stop this run, and start it again.`);
  return answer;
}
