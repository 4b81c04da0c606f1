import { existsSync, statSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { inputError } from '../../model/errors.js';
import { LAYOUTS, type Feature, type Layout } from '../../model/feature.js';
import { slugOf } from '../../model/names.js';
import { today } from '../dates.js';
import { decodeEditable, type Editable } from '../editable.js';
import { findFiles, listFolder, readBytes } from '../files.js';
import { escapes, leaves } from '../root.js';
import { undecodable } from '../text.js';

const HOMES: Record<Layout, string> = { docs: 'docs/specs', specs: '.specs/features' };

const isFolder = (path: string) => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

function requireInside(root: string, path: string): void {
  if (leaves(path) || escapes(root, path)) throw inputError(`${path} leads out of the project.`);
}

export async function readDocument(root: string, path: string): Promise<Editable | undefined> {
  requireInside(root, path);
  const bytes = await readBytes(join(root, path));
  const file = bytes && decodeEditable(bytes);
  if (bytes && !file) throw undecodable(bytes, path);
  return file;
}

export const textOf = async (root: string, path: string) => (await readDocument(root, path))?.text ?? '';

async function namesIn(root: string, layout: Layout): Promise<string[]> {
  const usual = layout === 'docs' ? /^\d+-/ : /^[^._]/;
  const names = await listFolder(join(root, HOMES[layout]));
  return names.filter((name) => usual.test(name) && isFolder(join(root, HOMES[layout], name)));
}

/** What `quick` and notes leave under `.specs/`, whichever layout the features have. */
const IN_ANY_LAYOUT = /^(?:quick|project|(?:state|state-archive|handoff)\.md)$/i;

export async function layoutInUse(root: string): Promise<Layout> {
  if (!isFolder(join(root, '.specs')) || (await namesIn(root, 'docs')).length > 0) return 'docs';
  const lists = await Promise.all(
    ['.specs', '.specs/project'].map((folder) => listFolder(join(root, folder))),
  );
  const names = lists.flat().filter((name) => !name.startsWith('.'));
  return names.length > 0 && names.every((name) => IN_ANY_LAYOUT.test(name)) ? 'docs' : 'specs';
}

/** A folder that is not there yet. The caller holds the project's lock until it is. */
export async function freeFeature(root: string, layout: Layout, title: string): Promise<Feature> {
  const slug = slugOf(title);
  const taken = (await listFolder(join(root, HOMES[layout]))).map((name) => name.toLowerCase());
  const highest = Math.max(0, ...(await namesIn(root, 'docs')).map((name) => parseInt(name, 10)));
  const usual = layout === 'docs' ? `${String(highest + 1).padStart(3, '0')}-${slug}` : slug;
  let name = usual;
  for (let count = 2; taken.includes(name); count++) name = `${usual}-${count}`;
  const folder = `${HOMES[layout]}/${name}`;
  return { name, layout, folder, spec: `${folder}/${layout === 'docs' ? `${today()}--${slug}` : 'spec'}.md` };
}

const DATED = /^\d{4}-\d\d-\d\d--.+\.md$/i;

export const NOT_A_SPEC = /--(?:tasks|technical-plan)\.md$/i;

/** The spec among the names in a feature's folder. */
export function specAmong(folder: string, files: string[]): string | undefined {
  const dated = files.filter((file) => DATED.test(file) && !NOT_A_SPEC.test(file));
  const ending = `--${basename(folder).replace(/^\d+-/, '').toLowerCase()}.md`;
  return (
    files.findLast((file) => file.toLowerCase().endsWith(ending) && !NOT_A_SPEC.test(file)) ??
    files.find((file) => file.toLowerCase() === 'spec.md') ??
    dated.at(-1)
  );
}

export async function featureFolders(root: string) {
  const all = [];
  for (const layout of LAYOUTS)
    for (const name of await namesIn(root, layout))
      all.push({ name, layout, folder: `${HOMES[layout]}/${name}` });
  return all;
}

/** By its folder or a file in it, or by its name, number or slug. */
export async function findFeature(root: string, given: string, cwd = root): Promise<Feature> {
  const all = await featureFolders(root);
  const paths = [cwd, root].map((base) => `${relative(root, resolve(base, given))}/`);
  const wanted = given.toLowerCase();
  const isNamed = (name: string) =>
    /^\d+$/.test(wanted) ? parseInt(name, 10) === Number(wanted) : name.replace(/^\d+-/, '') === wanted;
  const [found, ...others] =
    [
      all.filter(({ folder }) => paths.some((path) => path.startsWith(`${folder}/`))),
      all.filter(({ name }) => name.toLowerCase() === wanted || isNamed(name.toLowerCase())),
    ].find((matches) => matches.length > 0) ?? [];
  const list = (some: { folder: string }[]) => some.map(({ folder }) => folder).join(', ');
  if (!found)
    throw inputError(
      `${given}: there is no such feature. ${all.length > 0 ? `There are: ${list(all.slice(-20))}` : 'Begin one with: specloom feature new "<idea>"'}`,
    );
  if (others.length > 0) throw inputError(`${given} could be ${list([found, ...others])}. Give the folder.`);
  requireInside(root, found.folder);
  const spec = specAmong(found.folder, await listFolder(join(root, found.folder)));
  if (spec === undefined)
    throw inputError(`${found.folder} has no spec. Write one, or run: specloom feature new "<idea>"`);
  return { ...found, spec: `${found.folder}/${spec}` };
}

/** Where its design is, or would be. */
export async function designOf(root: string, { layout, folder }: Feature): Promise<string> {
  const files = await listFolder(join(root, folder));
  const found = files.findLast((file) => /^design\.md$|--technical-plan\.md$/i.test(file));
  return `${folder}/${found ?? (layout === 'docs' ? `${today()}--technical-plan.md` : 'design.md')}`;
}

/** The documents that exist and bear on a feature, beside its spec. */
export async function companionsOf(root: string, feature: Feature): Promise<string[]> {
  const own = ['user-request', 'brainstorming-notes', 'context', 'decision-log', 'research'];
  const design = await designOf(root, feature);
  const found = [
    ...(await findFiles(
      join(root, feature.folder),
      own.map((name) => `${name}.md`),
    )),
    ...(await findFiles(join(root, HOMES.docs), ['architecture.md', 'ontology.md'])),
  ];
  return [...found.map((path) => relative(root, path)), ...(existsSync(join(root, design)) ? [design] : [])];
}

/** Whether a path that an agent cites, with or without a line, is a file of the project. */
export function isInProject(root: string, cited: string): boolean {
  const path = cited.replace(/[:#]L?\d{1,7}(?:-L?\d{1,7})?$/, '');
  return !leaves(path) && existsSync(join(root, path)) && !isFolder(join(root, path)) && !escapes(root, path);
}
