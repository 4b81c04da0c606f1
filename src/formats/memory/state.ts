import { dirname } from 'node:path';
import { inputError } from '../../model/errors.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { today } from '../dates.js';
import { idOf, isResolved, sectionOf, SECTIONS, withEntry, type Entry, type Section } from './entries.js';
import { inTurn, markerOf, memoryPath, readMemory, statePath, withoutMarkers, writeMemory } from './files.js';

type Maybe<Name extends string> = { [Key in Name]?: string | undefined };

/** A note with a `key` is added once, however often it is given. */
export type Note = Maybe<'key'> &
  (
    | ({ kind: 'decision'; title: string } & Maybe<'decision' | 'reason' | 'tradeOff' | 'impact'>)
    | ({ kind: 'blocker'; title: string } & Maybe<'impact' | 'workaround' | 'resolution'>)
    | ({ kind: 'lesson'; title: string } & Maybe<'context' | 'problem' | 'solution' | 'prevents'>)
    | ({ kind: 'idea' | 'todo'; title: string } & Maybe<'from'>)
    | { kind: 'quick'; description: string; commit: string; status: string; number?: number | undefined }
  );

const BLANK = `# State

**Last Updated:**
**Current Work:** None
${[...Object.values(SECTIONS).map(({ title }) => title), 'Preferences'].map((title) => `\n## ${title}\n`).join('')}`;
const QUICK_COLUMNS = ['#', 'Description', 'Date', 'Commit', 'Status'];

const shown = (text: string) => inlineText(text, 10_000);
const cell = (text: string) => text.replaceAll('|', '\\|');

export async function readState(root: string) {
  const path = await statePath(root);
  const archivePath = await memoryPath(
    root,
    `${dirname(path).slice('.specs/'.length) || '.'}/STATE-ARCHIVE.md`,
  );
  return {
    path,
    text: await readMemory(root, path),
    archivePath,
    archive: (await readMemory(root, archivePath)) ?? '',
  };
}

const headLine = (label: string) => new RegExp(`^((?:[-*] )?\\*{0,2}${label}[:*]{1,3}).*$`, 'im');

export const headField = (text: string, label: string) => {
  const [line = '', start = ''] = headLine(label).exec(text) ?? [];
  return line.slice(start.length).trim() || undefined;
};

export const touched = (text: string) =>
  text.replace(headLine('Last Updated'), `$1 ${new Date().toISOString().slice(0, 19)}Z`);

/** Sets Last Updated and Current Work, and adds them below the title where they are missing. */
export const refreshHead = (root: string, work: string) =>
  inTurn(root, async () => {
    const { path, text = BLANK } = await readState(root);
    const missing = ['Last Updated', 'Current Work'].filter((label) => !headLine(label).test(text));
    const lines = missing.map((label) => `**${label}:**\n`).join('');
    const title = /^# .*\n\n?/m.exec(text);
    const at = title ? title.index + title[0].length : 0;
    const gap = missing.length === 2 ? '\n' : '';
    const whole = text.slice(0, at) + lines + gap + text.slice(at);
    const named = whole.replace(
      headLine('Current Work'),
      (_line, label: string) => `${label} ${shown(work)}`,
    );
    await writeMemory(root, path, touched(named));
    return path;
  });

function fieldsOf(note: Note): Record<string, string | undefined> {
  switch (note.kind) {
    case 'decision':
      return {
        Decision: note.decision,
        Reason: note.reason,
        'Trade-off': note.tradeOff,
        Impact: note.impact,
      };
    case 'blocker':
      return {
        Discovered: today(),
        Impact: note.impact,
        Workaround: note.workaround,
        Resolution: note.resolution,
      };
    case 'lesson':
      return {
        Context: note.context,
        Problem: note.problem,
        Solution: note.solution,
        Prevents: note.prevents,
      };
    case 'quick':
      return { Commit: note.commit, Status: note.status };
    default:
      return { From: note.from };
  }
}

interface Parts {
  id: string | null;
  title: string;
  fields: [string, string][];
  marker: string;
}

const ID_COLUMN = /^(?:#|id|no)$/;
const asProse = (fields: Parts['fields']) => fields.map(([name, value]) => ` — ${name}: ${value}`).join('');

/** What has no column of its own goes beside the title. */
function rowOf({ id, title, fields, marker }: Parts, columns: string[]): string {
  const columnOf = (name: string) => columns.indexOf(name.toLowerCase().replace('-', ' '));
  const main = Math.max(
    0,
    columns.findIndex((name) => !ID_COLUMN.test(name) && !/^(?:date|discovered)$/.test(name)),
  );
  const cells = columns.map((name, at) => {
    if (at === main) {
      const label = id === null || columns.some((one) => ID_COLUMN.test(one)) ? '' : `${id}: `;
      return (
        label + title + asProse(fields.filter(([field]) => [-1, main].includes(columnOf(field)))) + marker
      );
    }
    if (ID_COLUMN.test(name)) return id ?? '';
    return name === 'date' ? today() : (fields.find(([field]) => columnOf(field) === at)?.[1] ?? '');
  });
  return `| ${cells.map(cell).join(' | ')} |`;
}

function entryOf({ kind }: Note, parts: Parts, section: Section | undefined): [Entry['form'], string] {
  const { id, title, fields, marker } = parts;
  const form = section?.entries.at(-1)?.form;
  if (kind === 'quick' || (section?.table && (form ?? 'row') === 'row'))
    return ['row', rowOf(parts, section?.table?.columns ?? QUICK_COLUMNS.map((name) => name.toLowerCase()))];
  if (id === null) return ['item', `- [ ] ${title}${asProse(fields)}${marker}`];
  const head = `${id}: ${title}${kind === 'blocker' ? '' : ` (${today()})`}`;
  if (form === 'item') return ['item', `- ${head}${asProse(fields)}${marker}`];
  const body = fields.map(([name, value]) => `\n**${name}:** ${value}`).join('');
  return ['heading', `${'#'.repeat((section?.level ?? 2) + 1)} ${head}${marker}${body && `\n${body}`}`];
}

export interface QuickTask {
  number: number;
  description: string;
  date: string;
  commit: string;
  status: string;
}

export function quickRows(text: string): QuickTask[] {
  const section = sectionOf(text, 'quick');
  return (section?.entries ?? []).flatMap(({ form, cells }) => {
    const [number = '', description = '', date = '', commit = '', status = ''] = QUICK_COLUMNS.map((name) =>
      withoutMarkers(cells[section?.table?.columns.indexOf(name.toLowerCase()) ?? -1] ?? '').replace(
        /\\([^\w\s])/g,
        '$1',
      ),
    );
    return form === 'row'
      ? [{ number: Number(/\d+/.exec(number)?.[0] ?? 0), description, date, commit, status }]
      : [];
  });
}

function nextId(note: Note, texts: string[]): string | null {
  const after = (used: number[]) => used.reduce((most, one) => Math.max(most, one), 0) + 1;
  const padded = (number: number) => String(number).padStart(3, '0');
  if (note.kind === 'quick')
    return padded(note.number ?? after(texts.flatMap(quickRows).map(({ number }) => number)));
  const { prefix } = SECTIONS[note.kind];
  if (prefix === null) return null;
  const used = texts.join('\n').matchAll(new RegExp(`(?<![\\w-])${prefix}-(\\d{1,9})\\b`, 'gi'));
  return `${prefix}-${padded(after([...used].map(([, number]) => Number(number))))}`;
}

/** Adds to `STATE.md`, in the form that the section already has. `id` is `null` for a kind without ids, and for a repeat. */
export const addNote = (root: string, note: Note) =>
  inTurn(root, async (): Promise<{ path: string; id: string | null; added: boolean }> => {
    const { path, text = BLANK, archive } = await readState(root);
    const marker = note.key === undefined ? '' : ` ${markerOf(note.key)}`;
    if (marker && (text + archive).includes(marker.trim())) return { path, id: null, added: false };
    const id = nextId(note, [text, archive]);
    const title = shown(note.kind === 'quick' ? note.description : note.title);
    const fields = Object.entries(fieldsOf(note)).flatMap(([name, value]): Parts['fields'] =>
      value ? [[name, shown(value)]] : [],
    );
    const [form, entry] = entryOf(note, { id, title, fields, marker }, sectionOf(text, note.kind));
    await writeMemory(
      root,
      path,
      touched(withEntry(text, note.kind, form, entry, markdownTable(QUICK_COLUMNS, []))),
    );
    return { path, id, added: true };
  });

export const openBlockers = (text: string) =>
  (sectionOf(text, 'blocker')?.entries ?? []).filter(
    (entry) => !isResolved(entry) && !/^\W*none\W*$/i.test(entry.text),
  );

export const resolveBlocker = (root: string, id: string, how: string | undefined) =>
  inTurn(root, async () => {
    const { path, text = '' } = await readState(root);
    const numberOf = (name = '') => Number(/^(?:B-?)?(\d+)$/i.exec(name)?.[1]);
    const entry = sectionOf(text, 'blocker')?.entries.find((one) => numberOf(idOf(one)) === numberOf(id));
    if (!entry) {
      const open = openBlockers(text).flatMap((one) => idOf(one) ?? []);
      throw inputError(`${path} has no blocker ${id}. Open blockers: ${open.join(', ') || 'none'}.`);
    }
    if (isResolved(entry)) return { path, id: idOf(entry) ?? id, added: false };
    const words = `**Resolved:** ${today()}${how ? `: ${shown(how)}` : ''}`;
    const [at, added] =
      entry.form === 'row'
        ? [entry.to - (entry.text.endsWith('|') ? 1 : 0), ` ${cell(words)} `]
        : [entry.to, `${entry.form === 'item' ? ' ' : '\n'}${words}`];
    await writeMemory(root, path, touched(text.slice(0, at) + added + text.slice(at)));
    return { path, id: idOf(entry) ?? id, added: true };
  });
