import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { configSchema } from '../../model/config.js';
import { followSchema } from '../../model/follow.js';
import { remoteSchema } from '../../model/remote.js';
import type { WorkStatus } from '../../model/work.js';
import { listFolder } from '../files.js';
import { digestOf, flowFolder, repoFolder, workFolder } from '../home.js';
import { journalIn } from '../journal.js';
import { jsonFile } from '../json.js';

const contextSchema = z.object({
  id: z.string(),
  /** The workflow that last opened the work. */
  workflowId: z.string().nullable(),
  worktree: z.string(),
  gitDir: z.string(),
  commonDir: z.string(),
  branch: z.string(),
  base: z.string(),
  baseCommit: z.string(),
  /** Set while the base is another work's branch. */
  trunk: z.string().optional(),
  remote: z.string().nullable(),
  yes: z.boolean(),
  settings: z.string().nullable(),
  /** Whether the worktree has been set up. */
  ready: z.boolean(),
  /** Files, and folders with a closing slash, that are there but are never committed. */
  excluded: z.array(z.string()),
  /** In a task loop: the files and folders that are its bookkeeping, and the task in hand. */
  documents: z.array(z.string()).optional(),
  task: z.object({ id: z.string(), gate: z.string().nullable() }).optional(),
});
export type WorkContext = z.infer<typeof contextSchema>;

/** Whether a path is one of a context's files, or in one of its folders. */
export const isAmong = (places: string[], path: string) =>
  places.some((one) => (one.endsWith('/') ? path.startsWith(one) : path === one));

const command = z.string().nullable();
const settingsSchema = z.object({
  config: configSchema,
  commands: z.object({ build: command, lint: command, test: command, setup: command }),
  templates: z.record(z.string(), z.string()),
  github: z.object({ owner: z.string(), repo: z.string(), host: z.string(), apiUrl: z.string() }).nullable(),
});
export type Settings = z.infer<typeof settingsSchema>;

/** By digest. Every activity needs them, and they never change. */
const parsedSettings = new LRUCache<string, Settings>({ max: 50 });

const briefSchema = z.object({
  title: z.string(),
  body: z.string(),
  /** The user's own notes on a local ticket. */
  notes: z.string().optional(),
  /** The labels that chose the ticket, until it is known that no stranger has edited it since. */
  chosenBy: z.array(z.string()).optional(),
  feedback: z
    .array(z.object({ author: z.string(), at: z.string(), where: z.string(), body: z.string() }))
    .default([]),
});
/** The ticket as the agents see it: frozen, and without hidden content. */
export type Brief = z.infer<typeof briefSchema>;

const exchangesSchema = z.array(z.object({ key: z.string(), question: z.string(), answer: z.string() }));
export type Exchanges = z.infer<typeof exchangesSchema>;

const restackSchema = z.object({
  /** The commits to merge, in order. One that is `held` brings nothing that the branch lacks. */
  steps: z.array(z.object({ commit: z.string(), held: z.boolean() })),
  base: z.string(),
  baseCommit: z.string(),
  conflict: z.object({ commit: z.string(), paths: z.array(z.string()) }).optional(),
});
/** The merges that bring a work onto its base, for as long as they are not all committed. */
export type Restack = z.infer<typeof restackSchema>;

/** What this machine keeps of one work outside git and outside Temporal's history. */
export function workStore(home: string, repo: string, id: string, isFlow = false) {
  const folder = (isFlow ? flowFolder : workFolder)(home, repo, id);
  const settings = (digest: string) => jsonFile(join(folder, `settings-${digest}.json`), settingsSchema);
  return {
    folder,
    runs: join(folder, 'runs'),
    context: jsonFile(join(folder, 'work.json'), contextSchema),
    brief: jsonFile(join(folder, 'ticket.json'), briefSchema),
    decisions: jsonFile(join(folder, 'decisions.json'), exchangesSchema),
    chat: jsonFile(join(folder, 'chat.json'), exchangesSchema),
    restack: jsonFile(join(folder, 'restack.json'), restackSchema),
    remote: jsonFile(join(folder, 'remote.json'), remoteSchema),
    following: jsonFile(join(folder, 'following.json'), followSchema),
    leftOut: jsonFile(join(folder, 'left-out.json'), z.array(z.string())),
    async settings(digest: string): Promise<Settings> {
      const known = parsedSettings.get(digest) ?? (await settings(digest).require());
      parsedSettings.set(digest, known);
      return known;
    },
    async freeze(value: Settings): Promise<string> {
      const digest = digestOf(JSON.stringify(value));
      await settings(digest).write(value);
      return digest;
    },
    ...journalIn<WorkStatus>(folder),
  };
}

export type WorkStore = ReturnType<typeof workStore>;

export async function storedContexts(home: string, repo: string): Promise<WorkContext[]> {
  const ids = await listFolder(join(repoFolder(home, repo), 'works'));
  const contexts = await Promise.all(ids.map((id) => workStore(home, repo, id).context.read()));
  return contexts.filter((context) => context !== undefined);
}

/** Adds an exchange once for its key. */
export async function remember(
  file: WorkStore['decisions'],
  key: string,
  said: Omit<Exchanges[number], 'key'> | undefined,
) {
  const earlier = (said && (await file.read())) ?? [];
  if (said && !earlier.some((one) => one.key === key)) await file.write([...earlier, { key, ...said }]);
}
