import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { entrySchema, QA, qaAnswer, replySchema } from '../../model/qa.js';
import { digestOf, flowFolder } from '../home.js';
import { jsonFile } from '../json.js';

const logSchema = z.object({
  id: z.string(),
  entries: z.array(entrySchema),
  /** A message that the agent has asked back about. */
  unclear: z.object({ message: z.string(), asked: z.string() }).optional(),
  /** The step that last changed the log, and what it replied. */
  last: z.object({ key: z.string(), reply: replySchema }).optional(),
  /** Where a report was about to go, so that a later try looks there first. */
  reporting: z.string().optional(),
});
export type Log = z.infer<typeof logSchema>;

/** From the command line. They go by file, since a Temporal client must not name a path outside the repository. */
const wishesSchema = z.object({
  agent: z.string().optional(),
  output: z.string().optional(),
  folder: z.string().optional(),
});

const draftSchema = z.object({
  answer: qaAnswer,
  /** Each source that is cited, and why it does not hold if it does not. */
  cited: z.array(z.object({ source: z.string(), fault: z.string().optional() })),
});
export type Draft = z.infer<typeof draftSchema>;

/** What this machine keeps of a repository's conversation, outside Temporal's history. */
export function qaStore(home: string, root: string) {
  const folder = flowFolder(home, root, QA);
  const [logPath, ofRun] = [
    join(folder, 'conversation.json'),
    (key: string, name: string) => join(folder, 'runs', digestOf(key), name),
  ];
  const log = jsonFile(logPath, logSchema);
  const replyPath = (id: string) => join(folder, 'replies', `${id}.json`);
  return {
    logPath,
    log,
    readLog: async (): Promise<Log> => (await log.read()) ?? { id: randomUUID(), entries: [] },
    wishes: jsonFile(join(folder, 'wishes.json'), wishesSchema),
    replyPath,
    reply: (id: string) => jsonFile(replyPath(id), replySchema),
    ofRun,
    draft: (key: string) => jsonFile(ofRun(key, 'draft.json'), draftSchema),
    /** Why the run's answer has failed. */
    breach: (key: string) => jsonFile(ofRun(key, 'breach.json'), z.string()),
  };
}
