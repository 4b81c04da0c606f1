import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { FlowStatus } from '../model/flow.js';
import { STATES, type WorkEvent } from '../model/work.js';
import { listFolder, readTail } from './files.js';
import { flowFolder } from './home.js';
import { appendLines, formatJson, readJson } from './json.js';
import { writeWhole } from './whole.js';

const logLine = z.object({
  at: z.string(),
  run: z.string(),
  number: z.number(),
  phase: z.string(),
  text: z.string(),
});
export type LogLine = z.infer<typeof logLine>;

/** A workflow's last status and its log, which can be read with no server. */
export function journalIn<Status extends { state: string; phase?: string }>(folder: string) {
  const [statusPath, logPath] = [join(folder, 'status.json'), join(folder, 'log.jsonl')];
  const statusSchema = z.custom<Status>(
    (value) =>
      z.object({ state: z.enum(STATES), spend: z.object({ agentRuns: z.number() }) }).safeParse(value)
        .success,
    'not a status that specloom wrote; delete the file',
  );

  return {
    status: () => readJson(statusPath, statusSchema),

    /** Synchronous, so that entries land in the order in which the workflow made them. */
    journal({ status, event }: { status: Status; event: WorkEvent | null }, run: string): void {
      mkdirSync(folder, { recursive: true });
      if (event) appendLines(logPath, [{ ...event, run, phase: status.phase ?? '' }]);
      else writeWhole(statusPath, formatJson(status));
    },

    /** For what happens to a work outside its own workflow. The same `run` and `number` make one line. */
    note(line: Omit<LogLine, 'at' | 'phase'>): void {
      appendLines(logPath, [{ ...line, at: new Date().toISOString(), phase: '' }]);
    },

    /** A workflow task that was run twice wrote its lines twice, and a crash may have cut one short. */
    async log(): Promise<LogLine[]> {
      const lines = (await readTail(logPath, Infinity)).split('\n').flatMap((line) => {
        try {
          return [logLine.parse(JSON.parse(line))];
        } catch {
          return [];
        }
      });
      return [...new Map(lines.map((line) => [`${line.run}/${line.number}`, line])).values()];
    },
  };
}

export const flowJournal = (home: string, root: string, id: string) =>
  journalIn<FlowStatus>(flowFolder(home, root, id));

/** The last status of each flow that has run in a project. */
export async function storedFlows(home: string, root: string): Promise<FlowStatus[]> {
  const ids = await listFolder(flowFolder(home, root, ''));
  const all = await Promise.all(ids.map((id) => flowJournal(home, root, id).status()));
  return all.filter((status) => status !== undefined);
}
