import { z } from 'zod';

export const WORK_TYPES = ['FEAT', 'FIX', 'REFACTOR', 'CHORE', 'RFC'] as const;
export type WorkType = (typeof WORK_TYPES)[number];

export const workType = z.preprocess(
  (value) => (typeof value === 'string' ? value.trim().toUpperCase() : value),
  z.enum(WORK_TYPES),
);

const kinds: Record<WorkType, { labels: string[]; promoteAs: string[] }> = {
  FEAT: { labels: ['feature', 'enhancement'], promoteAs: ['enhancement'] },
  FIX: { labels: ['bug', 'bugfix'], promoteAs: ['bug'] },
  REFACTOR: { labels: ['refactor', 'refactoring'], promoteAs: [] },
  CHORE: { labels: ['chore', 'maintenance'], promoteAs: [] },
  RFC: { labels: ['rfc', 'discussion'], promoteAs: ['rfc'] },
};

const idOfLength = (max: number) =>
  z
    .string()
    .regex(/^[A-Za-z0-9_-]+$/, 'use only letters, digits, "_" and "-"')
    .max(max);

export const looksLikeTicket = (text: string) => /^#?\d+$|^[A-Z]+-\d+$/.test(text);

export const ticketId = idOfLength(64);
export const workId = idOfLength(200);

export function typeFromLabels(labels: string[]): WorkType {
  const typeOf = (label: string) =>
    WORK_TYPES.find((type) => kinds[type].labels.includes(label.trim().toLowerCase()));
  return labels.map(typeOf).find(Boolean) ?? 'FEAT';
}

export const labelsFor = (type: WorkType) => kinds[type].promoteAs;

export function slugOf(title: string): string {
  const words = title.toLowerCase().replace(/[^a-z0-9]+/g, '-');
  return words.replace(/^-/, '').slice(0, 40).replace(/-$/, '') || 'work';
}

export interface WorkNames {
  id: string;
  branch: string;
}

export const JIRA_KEY = /^[A-Za-z][A-Za-z0-9_]*-[1-9]\d*$/;

export const typeOfTicket = (tracker: string, labels: string[]) =>
  tracker === 'jira' ? 'JIRA' : typeFromLabels(labels);

/** Letter case alone does not tell folders or branches apart on every file system. */
export const namesInUse = (taken: Partial<WorkNames>[]) =>
  new Set(taken.flatMap(({ id = '', branch = '' }) => [id.toLowerCase(), branch.toLowerCase()]));

/** The usual names, numbered when another ticket's work already has them. `wanted` is an id chosen earlier. */
export function nameWork(
  ticket: { id: string; title: string; type: WorkType | 'JIRA'; wanted?: string | undefined },
  prefixes: Record<string, string>,
  used: Set<string>,
): WorkNames {
  const { type, wanted } = ticket;
  const prefix = (prefixes[type] ?? (type === 'JIRA' ? 'feat' : type.toLowerCase())).replace(/\/+$/, '');
  const usual = wanted ?? `${type}-${ticket.id}-${slugOf(ticket.title)}`;
  for (let count = 1; ; count++) {
    const id = count > 1 ? `${usual}-${count}` : usual;
    const branch = `${prefix}/${id.replace(/^(FEAT|FIX|REFACTOR|CHORE|RFC|JIRA)-(?=.)/, '')}`;
    if (!used.has(id.toLowerCase()) && !used.has(branch.toLowerCase())) return { id, branch };
  }
}

/** One spelling for every way of writing a remote's address, without its credentials. */
export function remoteIdentity(url: string): string {
  const match = /^(?:[a-z+]+:\/\/(?:[^/]*@)?([^/:]+)(?::\d*)?\/|(?:[^/@]+@)?([^/:]+):(?!\/\/)\/?)(.+)$/i.exec(
    url,
  );
  const address = match
    ? `${match[1] ?? match[2] ?? ''}/${match[3] ?? ''}`.toLowerCase()
    : url.replace(/(?<=:\/\/)[^/]*@/, '');
  return address.replace(/^file:\/\//, '').replace(/(\.git)?\/*$/, '');
}

/** Why a work may not commit to this branch, if it may not. */
export function branchRefusal(
  branch: string | null | undefined,
  bases: (string | null | undefined)[],
): string | undefined {
  if (!branch) return 'no branch (a detached HEAD)';
  return ['main', 'master', ...bases].includes(branch) ? `the base branch ${branch}` : undefined;
}
