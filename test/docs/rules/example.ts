import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

export const BRD = 'docs/01_BRD/BRD-01_tool_library/BRD-01_tool_library.md';
export const PRD = 'docs/02_PRD/PRD-01_reservations/PRD-01_reservations.md';
export const EARS = 'docs/03_EARS/EARS-01_reservations/EARS-01_reservations.md';
export const BDD = 'docs/04_BDD/BDD-01_reservations/BDD-01_reservations.feature';
export const ADR = 'docs/05_ADR/ADR-01_overlap_constraint/ADR-01_overlap_constraint.md';
export const SYS = 'docs/06_SYS/SYS-01_reservation_service/SYS-01_reservation_service.md';
export const REQ = 'docs/07_REQ/REQ-01_hold_a_tool/REQ-01_hold_a_tool.md';
export const CTR = 'docs/08_CTR/CTR-01_reservations_api/CTR-01_reservations_api.md';
export const API = 'docs/08_CTR/CTR-01_reservations_api/CTR-01_reservations_api.yaml';
export const SPEC = 'docs/09_SPEC/SPEC-01_reservation_service/SPEC-01_reservation_service.yaml';
export const UTEST = 'docs/10_TSPEC/UTEST/UTEST-01_reservation_rules/UTEST-01_reservation_rules.md';
export const TASKS = 'docs/11_TASKS/TASKS-01_reservation_service/TASKS-01_reservation_service.md';

export type Files = Map<string, string>;
/** Throws if it finds nothing to change, so that no fixture tests the example by mistake. */
export type Mutation = (files: Files) => void;

const ROOT = resolve('examples/layered');
const EXAMPLE = readdirSync(join(ROOT, 'docs'), { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => join(entry.parentPath, entry.name))
  .map((path): [string, string] => [relative(ROOT, path), readFileSync(path, 'utf8')]);

function textOf(files: Files, path: string): string {
  const text = files.get(path);
  if (text === undefined) throw new Error(`There is no file ${path}`);
  return text;
}

export const beside = (path: string, name: string) => join(dirname(path), name);

/** Replaces the first match, or with a global pattern all. */
export const swap =
  (path: string, old: string | RegExp, now: string): Mutation =>
  (files) => {
    const text = textOf(files, path);
    const changed = text.replace(old, () => now);
    if (changed === text) throw new Error(`${old} changes nothing in ${path}`);
    files.set(path, changed);
  };

export const after = (path: string, text: string, addition: string) => swap(path, text, text + addition);
export const append = (path: string, block: string) => swap(path, /$/, `\n${block}\n`);

const sectionPattern = (heading: string) =>
  new RegExp(`^${heading.replace(/[.()]/g, '\\$&')}\\n[^]*?(?=^#{1,${heading.indexOf(' ')}} |(?![^]))`, 'm');

/** `heading` is the whole line, with its marks. */
export const rewrite = (path: string, heading: string, body: string) =>
  swap(path, sectionPattern(heading), `${heading}\n\n${body && `${body}\n\n`}`);
export const cut = (path: string, heading: string) => swap(path, sectionPattern(heading), '');

export const write =
  (path: string, text: string): Mutation =>
  (files) =>
    files.set(path, text);

export const copy =
  (from: string, to: string): Mutation =>
  (files) =>
    files.set(to, textOf(files, from));

export const remove =
  (path: string): Mutation =>
  (files) => {
    textOf(files, path);
    files.delete(path);
  };

/** Leaves its links as they are. */
export const move = (from: string, to: string) => [copy(from, to), remove(from)];

/** Turns a file's links into their text. */
export const unlink =
  (path: string): Mutation =>
  (files) =>
    swap(path, /^[^]*$/, textOf(files, path).replace(/\[([^\]]*)\]\([^)]*\)/g, '$1'))(files);

/** Removes all other files. */
export const only =
  (...paths: string[]): Mutation =>
  (files) => {
    for (const path of [...files.keys()]) if (!paths.includes(path)) files.delete(path);
  };

export type Mutations = Mutation | Mutations[];

export function filesWith(mutations: Mutations): Files {
  const files = new Map(EXAMPLE);
  const apply = (one: Mutations) => (Array.isArray(one) ? one.forEach(apply) : one(files));
  apply(mutations);
  return files;
}

/** Writes the changed example, and marks the folder as a project's root. */
export function writeExample(folder: string, mutations: Mutations = []): Files {
  const files = filesWith(mutations);
  mkdirSync(join(folder, '.wf'), { recursive: true });
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return files;
}
