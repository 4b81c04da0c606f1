import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { findFiles, readText } from '../../formats/files.js';
import { digestOf } from '../../formats/home.js';
import { validate } from '../../formats/json.js';
import { sections } from '../../formats/markdown.js';
import { inputError } from '../../model/errors.js';
import { ticketId } from '../../model/names.js';
import type { ListedTicket, Tracker } from './tracker.js';

/** What the command line gave for a local ticket; it wins over the file. */
export interface GivenTicket {
  title?: string | undefined;
  body?: string | undefined;
}

const FRONT_MATTER = /^---\n([\s\S]*?)\n---(?:\n|$)/;
const ids = z
  .preprocess(
    (value) =>
      [value ?? []]
        .flat()
        .flatMap((one: unknown) => String(one).split(/[,\s]+/))
        .filter(Boolean),
    z.array(z.string()),
  )
  .default([]);
const frontMatter = z.object({
  title: z.string().optional(),
  labels: z.array(z.string()).catch([]),
  after: ids,
  depends_on: ids,
});

function readFrontMatter(text: string) {
  try {
    return frontMatter.parse(
      parse(FRONT_MATTER.exec(text)?.[1] ?? '', { logLevel: 'error', prettyErrors: false }),
    );
  } catch {
    return undefined;
  }
}

function parseTicket(source: string): Omit<ListedTicket, 'id'> {
  const meta = readFrontMatter(source);
  const text = meta ? source.replace(FRONT_MATTER, '') : source;
  const heading = sections(text).find(({ level }) => level === 1);
  const body = heading ? text.slice(0, heading.from) + text.slice(heading.bodyFrom) : text;
  return {
    title: heading?.title ?? meta?.title ?? '',
    body: body.trim(),
    labels: meta?.labels ?? [],
    blockedBy: meta ? [...meta.after, ...meta.depends_on] : [],
  };
}

export async function ticketFile(root: string, id: string): Promise<string | undefined> {
  const exact = join(root, '.wf/tickets', `${id}.md`);
  return existsSync(exact) ? exact : (await findFiles(join(root, '.wf/tickets'), [`${id}.md`]))[0];
}

/** The same for the same text, however each machine has saved it. `undefined` if there is no file. */
export async function ticketDigest(root: string, id: string): Promise<string | undefined> {
  const path = await ticketFile(root, id);
  const file = path === undefined ? undefined : await readText(path);
  return file && digestOf(file.text);
}

/** Tickets are the files `.wf/tickets/<id>.md`, which have no comments and never close. A query is a list of ids. */
export function localTracker(root: string, given: GivenTicket = {}): Tracker {
  async function read(id: string): Promise<ListedTicket> {
    const path = await ticketFile(root, id);
    const file = parseTicket((path && (await readText(path))?.text) ?? '');
    const title = given.title ?? file.title;
    if (title !== '') return { ...file, id, title, body: given.body ?? file.body };
    const cause = path
      ? `${path} has no title. Start it with "# <title>"`
      : `${join(root, '.wf/tickets', `${id}.md`)} does not exist. Write the ticket there`;
    throw inputError(`${cause}, or run: specloom start local=${id} title="<title>"`);
  }
  return {
    ticket: read,
    async search(query) {
      const found: ListedTicket[] = [];
      for (const id of query.split(/[,\s]+/).filter(Boolean))
        found.push(await read(validate(ticketId, id.replace(/^#/, ''), `local=${id}`)));
      return found;
    },
    isClosed: () => Promise.resolve(false),
  };
}
