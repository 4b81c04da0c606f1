import { join, posix } from 'node:path';
import { z } from 'zod';
import { inputError } from '../../model/errors.js';
import type { Kpi } from '../../model/kpi.js';
import type { TaskEntry } from '../../model/task.js';
import { writeText } from '../files.js';
import { formatJson, readJson } from '../json.js';
import { escapes } from '../root.js';

type Source = { format: string; folder: string };
type Named = Pick<TaskEntry, 'id' | 'file'>;

/** From the project's root. */
export function kpiPath({ format, folder }: Source, { id, file }: Named): string {
  const name = `${id.replace(/[^\w.-]/g, '-')}--kpi.json`;
  return format === 'folder' ? posix.join(posix.dirname(file), name) : posix.join(folder, '_reviews', name);
}

function located(root: string, source: Source, task: Named): string {
  const path = kpiPath(source, task);
  if (escapes(root, path)) throw inputError(`${path} is outside the project. Nothing was read or written.`);
  return join(root, path);
}

const storedSchema = z.looseObject({
  evaluated_at: z.string().nullable().catch(null),
  overall_score: z.number().nullable().catch(null),
  passed_threshold: z.boolean().nullable().catch(null),
  measured_weight: z.number().nullable().catch(null),
  summary: z.string().catch(''),
  reviewed_by: z.string().nullable().catch(null),
});

/** For display only: a gate measures afresh. */
export type StoredKpi = z.infer<typeof storedSchema> & { verified: boolean };

/** The older analyzer filled its gaps with constants, so its verdict is withheld. */
export async function readKpi(root: string, source: Source, task: Named): Promise<StoredKpi | undefined> {
  const stored = await readJson(located(root, source, task), storedSchema);
  if (!stored || stored.measured_weight !== null) return stored && { ...stored, verified: true };
  const score = stored.overall_score === null ? 'none' : `${stored.overall_score.toFixed(1)}/10`;
  return { ...stored, verified: false, passed_threshold: null, summary: `Score: ${score} - UNVERIFIED` };
}

/** Returns the file's path. A result that differs only in its time leaves the file as it is. */
export async function writeKpi(
  root: string,
  source: Source,
  task: Named,
  kpi: Kpi & { reviewed_by?: string },
): Promise<string> {
  const path = located(root, source, task);
  const before = await readJson(path, z.record(z.string(), z.unknown())).catch(() => undefined);
  if (formatJson({ ...before, evaluated_at: kpi.evaluated_at }) !== formatJson(kpi)) {
    await writeText(path, formatJson(kpi));
  }
  return kpiPath(source, task);
}
