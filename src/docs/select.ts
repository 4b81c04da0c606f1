import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, posix, relative, resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';
import { loadConfig } from '../formats/config.js';
import type { Config } from '../model/config.js';
import { BACKUPS_FOLDER, counted, LAYER_TYPES, REVIEWS_FOLDER, TIER_LIMITS } from '../model/documents.js';
import { inputError } from '../model/errors.js';
import { leaves, projectRoot } from '../formats/root.js';
import { Disk, type Refusal } from './read/disk.js';
import { DIALECT } from './read/document.js';
import { normalised, parseId } from './read/ids.js';
import { grouped, type Entry } from './read/inventory.js';
import { folderOf, isInside, namedFile, parseName, stemOf } from './read/names.js';
import { Project } from './read/project.js';
import { Tree } from './read/tree.js';
import { settingsOf } from './settings.js';

export interface Opened {
  project: Project;
  config: Config;
}

export async function openProject(root: string, strict?: boolean, tierLimits = TIER_LIMITS): Promise<Opened> {
  const loaded = await loadConfig(root);
  return {
    project: new Project(new Tree(new Disk(root)), { ...settingsOf(loaded, strict), tierLimits }),
    config: loaded.config,
  };
}

/** A link in its folders is followed, and one at its end is not: that one is a file of the project. */
function realPlace(path: string): string {
  return existsSync(dirname(path)) ? join(realpathSync(dirname(path)), basename(path)) : path;
}

/** The project that the first path is in, or else the one that `cwd` is in. */
export function rootFor(cwd: string, targets: string[]): string {
  if (!existsSync(cwd)) throw inputError(`${cwd}: there is no such folder.`);
  const here = projectRoot(cwd);
  const first = targets.map((target) => realPlace(resolve(cwd, target))).find((path) => existsSync(path));
  if (first === undefined || !leaves(relative(here, first))) return here;
  return projectRoot(
    namedFile(first) && /\.\w+$/.test(first)
      ? dirname(first)
      : existsSync(`${first}/.`)
        ? first
        : dirname(first),
  );
}

export interface Selection {
  entries: Entry[];
  /** Files and folders that could not be read as documents at all. */
  refused: [path: string, refusal: Refusal][];
  /** Files that were named, and are no layered documents. */
  others: string[];
  /** The targets that were folders. */
  folders: string[];
}

function byId({ inventory }: Project, target: string): Entry[] {
  const reference = parseId(normalised(target) ?? target.toUpperCase());
  if (!reference) return [];
  const { type, number, kind, sub } = reference;
  return [...new Set(inventory.entries.values())].filter(
    (entry) =>
      entry.main.type === type &&
      entry.main.number === number &&
      (kind ?? entry.kind) === entry.kind &&
      (sub ?? entry.main.sub) === entry.main.sub,
  );
}

/** The document that a stub stands for, or that a companion belongs to. */
function behind(project: Project, path: string): Entry[] {
  const { inventory, tree } = project;
  const kind = inventory.others.get(path);
  if (kind !== 'redirect' && kind !== 'companion') return [];
  const named = /^@index:[ \t]{0,8}(\S{1,500})/m.exec(tree.text(path) ?? '')?.[1] ?? '';
  const direct = [folderOf(path), '.']
    .map((folder) => inventory.entries.get(posix.join(folder, named)))
    .find(Boolean);
  const base = namedFile(path)?.base;
  return direct
    ? [direct]
    : byId(project, parseName(stemOf(path))?.id ?? '').filter(({ main }) => main.base === base);
}

/** Each target is a file, a folder, a glob or a document id. With none, it is all of `cwd`. */
export function select(project: Project, cwd: string, targets: string[]): Selection {
  const { inventory, tree, settings } = project;
  const { root, refusals } = tree.disk;
  const here = realpathSync(cwd);
  const unread: Selection['refused'] = [
    ...[...refusals].filter(
      ([path]) =>
        !settings.ignores(path) &&
        (namedFile(path) !== undefined ||
          [...inventory.shelves.keys()].some((base) => base !== '' && isInside(path, base)) ||
          /(?:^|\/)\d\d_[A-Z]+(?:\/|$)/.test(path)),
    ),
    ...inventory.dialect.map((path): [string, Refusal] => [
      path.replace(/\/$/, ''),
      { refused: 'dialect', why: `it belongs to ${DIALECT}` },
    ]),
  ];
  const chosen: Selection = { entries: [], refused: [], others: [], folders: [] };
  const takeFile = (path: string) => {
    const entry = inventory.entries.get(path);
    const entries = entry ? [entry] : behind(project, path);
    const dialect = unread.filter(
      ([other, { refused }]) =>
        other === path || (refused === 'dialect' && namedFile(path) && isInside(path, folderOf(other))),
    );
    chosen.entries.push(...entries);
    chosen.refused.push(...(entries.length > 0 ? [] : dialect));
    if (entries.length + dialect.length === 0) chosen.others.push(path);
  };
  for (const target of targets.length > 0 ? targets : ['.']) {
    const given = resolve(here, target);
    const path = relative(
      root,
      existsSync(`${given}/.`) && !refusals.has(relative(root, given))
        ? realpathSync(given)
        : realPlace(given),
    );
    if (leaves(path))
      throw inputError(
        `${target} is outside the project at ${root}. Name the documents of one project at a time.`,
      );
    if (!refusals.has(path) && existsSync(`${given}/.`)) {
      chosen.folders.push(path);
      for (const [file, entry] of inventory.entries) if (isInside(file, path)) chosen.entries.push(entry);
      chosen.refused.push(
        ...unread.filter(
          ([other, { refused }]) =>
            isInside(other, path) ||
            (refused === 'dialect' && isInside(path, folderOf(other)) && other.includes('_')),
        ),
      );
    } else if (refusals.has(path) || existsSync(given)) takeFile(path);
    else if (isDynamicPattern(target)) {
      const ignore = [
        '**/node_modules',
        BACKUPS_FOLDER,
        ...(isInside(path, REVIEWS_FOLDER) ? [] : [REVIEWS_FOLDER]),
      ];
      const paths = globSync(path, {
        cwd: root,
        ignore,
        followSymbolicLinks: false,
        expandDirectories: false,
      }).sort();
      if (paths.length === 0) throw inputError(`${target} matches no file.`);
      paths.forEach(takeFile);
    } else {
      const all = byId(project, target);
      const near = all.filter(({ main }) => isInside(main.path, relative(root, here)));
      if (all.length === 0)
        throw inputError(`${target}: there is no such file, folder or document id in ${root}.`);
      chosen.entries.push(...(near.length > 0 ? near : all));
    }
  }
  return {
    ...chosen,
    entries: [...new Set(chosen.entries)],
    refused: [...new Map(chosen.refused)],
    others: [...new Set(chosen.others)],
  };
}

/** Checking nothing is never a pass. */
export function nothingFound({ tree, inventory, settings }: Project, { folders, others }: Selection): Error {
  const seen = [...others, ...tree.paths.filter((path) => folders.some((folder) => isInside(path, folder)))];
  const kindOf = (path: string) =>
    settings.ignores(path)
      ? 'ignored by docs.ignore'
      : (inventory.others.get(path) ??
        (/\.(md|ya?ml|feature)$/i.test(path) ? 'text with another name' : 'other'));
  const kinds = [...grouped(seen, kindOf)].map(
    ([kind, paths]) =>
      `\n  ${kind}: ${paths.length} (${paths.slice(0, 3).join(', ')}${paths.length > 3 ? ', …' : ''})`,
  );
  return inputError(
    `No layered document was found in ${[...folders.map((folder) => join(tree.disk.root, folder)), ...others].join(', ')}.\n` +
      `Looked for .md, .yaml and .feature files named TYPE-NN_slug, where TYPE is one of ${LAYER_TYPES.join(', ')}. ` +
      'Hidden folders, archive, changelogs, backup_*, tmp and node_modules are not searched.\n' +
      `Saw ${counted(seen.length, 'file')}${kinds.length > 0 ? ':' : '.'}${kinds.join('')}`,
  );
}

/** For what cannot leave out a document and go on. */
export function refuseDialect(project: Project, { entries, refused }: Selection): void {
  const all = [
    ...refused.map(([path, refusal]) => ({ ...refusal, path })),
    ...entries.flatMap((entry) => project.open(entry).refusals),
  ];
  const dialect = all.find((one) => one.refused === 'dialect');
  if (dialect)
    throw inputError(`${dialect.path}: ${dialect.why}. To leave it out, list it under docs.ignore.`);
}

/** The one set of layers that a folder holds or lies in. Ids mean something only within a set. */
export function documentsAround({ inventory, tree }: Project, cwd: string): Entry[] {
  const here = relative(tree.disk.root, realpathSync(cwd));
  const shelves = [...inventory.shelves.values()];
  const below = shelves.filter(({ entries }) => entries.some(({ main }) => isInside(main.path, here)));
  const chosen =
    below.length > 0
      ? below
      : shelves
          .filter(({ base }) => isInside(here, base))
          .sort((one, other) => other.base.length - one.base.length)
          .slice(0, 1);
  if (chosen.length > 1)
    throw inputError(
      `There are several sets of layers: ${chosen.map(({ base }) => base || '.').join(', ')}. Choose one with -C.`,
    );
  const dialect =
    chosen.length === 0
      ? inventory.dialect.find(
          (path) => isInside(path, here) || isInside(here, folderOf(path.replace(/\/$/, ''))),
        )
      : undefined;
  if (dialect !== undefined) throw inputError(`${dialect}: it belongs to ${DIALECT}.`);
  return chosen[0]?.entries ?? [];
}
