import { z } from 'zod';
import { remoteIdentity } from './names.js';
import type { WorkRecord } from './record.js';
import { TASK_QUEUE } from './temporal.js';

export const hostName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, 'expected up to 63 letters, digits, dots, hyphens or underscores');

/** A worker's machine, on a Temporal server that others may share. The local runtime has none. */
export const hostSchema = z.object({
  name: hostName,
  /** How long it may take no task before another takes its works. `null` is for ever. */
  takeoverMs: z.number().positive().nullable(),
});
export type Host = z.infer<typeof hostSchema>;

/** Where a workflow's files are, or where to look for them. It is also the memo that one may be started with. */
export const whereaboutsSchema = z.object({
  /** `null` for any machine that serves `remote`. */
  host: hostName.nullable(),
  /** The checkout on that machine, where it is known. */
  root: z.string().nullable(),
  /** A URL that names the repository on every machine, and holds no login. */
  remote: z.string().nullable(),
  takeoverMs: hostSchema.shape.takeoverMs,
});
export type Whereabouts = z.infer<typeof whereaboutsSchema>;

/** What an opening says when another machine has to do it. */
export interface Elsewhere {
  elsewhere: Whereabouts;
}

export const isElsewhere = (result: object): result is Elsewhere => 'elsewhere' in result;

/** The machine that has a work, unless that is this one or the record names none. */
export const otherHostOf = (record: WorkRecord | undefined, own: string | undefined) =>
  record?.git.host === own ? undefined : record?.git.host;

interface Clone {
  root: string;
  remote: object | undefined;
  identity: string;
}

export const remoteUrlOf = ({ remote, identity }: Clone) =>
  remote ? `${identity.startsWith('/') ? 'file' : 'https'}://${identity}` : null;

export function whereaboutsOn(host: Host, clone: Clone, mayMove = true): Whereabouts {
  const remote = remoteUrlOf(clone);
  return {
    host: host.name,
    root: clone.root,
    remote,
    takeoverMs: remote && mayMove ? host.takeoverMs : null,
  };
}

/** The same repository on another machine, or with `null` on any. */
export const onHost = (here: Whereabouts, host: string | null): Whereabouts =>
  host === here.host ? here : { ...here, host, root: null };

export const hostQueue = (host: string) => `${TASK_QUEUE}-host-${host}`;

/** Polled by each machine that has the repository, under its path and under its remote. */
export const repositoryQueue = (repo: string) =>
  `${TASK_QUEUE}-repo-${(repo.startsWith('/') ? repo : remoteIdentity(repo)).slice(-200)}`;
