import type { InjectedSinks } from '@temporalio/worker';
import { flowJournal } from '../formats/journal.js';
import { noteLoop } from '../formats/open-loops.js';
import { workStore } from '../formats/work/store.js';
import type { JournalSinks } from '../workflows/board.js';
import type { DocumentSinks } from '../workflows/documents/panel.js';
import type { FlowSinks } from '../workflows/flow/panel.js';
import type { Log } from './log.js';

/** Gives each work and flow a log and a last status that can be read with no server, at no cost to its history. */
export function journal(home: string, log: Log): InjectedSinks<JournalSinks & FlowSinks & DocumentSinks> {
  const latest = new Map<string, unknown>();
  /** One workflow task reports many statuses, and only its last is worth writing. */
  async function isDue(runId: string, entry: { event: unknown }): Promise<boolean> {
    if (entry.event) return true;
    latest.set(runId, entry);
    await Promise.resolve();
    return latest.get(runId) === entry && latest.delete(runId);
  }
  return {
    journal: {
      record: {
        async fn({ runId, workflowId }, entry) {
          const { repo, id, host, state, phase } = entry.status;
          if (entry.event) log.info(entry.event.text, { work: id, state, phase, workflowId });
          // A work that names its machine sends its journal there.
          if (id !== null && !host && (await isDue(runId, entry)))
            workStore(home, repo, id).journal(entry, runId);
        },
      },
    },
    documentLoops: { record: { fn: (_info, loop) => noteLoop(home, loop) } },
    flows: {
      record: {
        async fn({ runId, workflowId }, entry) {
          const { repo, id, state } = entry.status;
          if (entry.event) log.info(entry.event.text, { flow: id, state, workflowId });
          if (id !== null && (await isDue(runId, entry))) flowJournal(home, repo, id).journal(entry, runId);
        },
      },
    },
  };
}
