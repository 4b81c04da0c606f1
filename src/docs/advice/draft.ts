import { posix } from 'node:path';
import type { Editable } from '../../formats/editable.js';
import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { layerNumber, layerOf, LAYERS, PREFIXES } from '../layers.js';
import type { Doc } from '../read/document.js';
import { padded } from '../read/ids.js';
import type { Entry } from '../read/inventory.js';
import { formatOf, parseName, stemOf } from '../read/names.js';
import { Project } from '../read/project.js';

export interface Given {
  content: Editable;
  /** From the project's root, if it came from a file. */
  path: string | undefined;
  type: string | undefined;
  id: string | undefined;
}

const OWN_ID = new RegExp(
  `^(?:# |title: ["']?|id: ["']?|[ \\t]{0,8}Feature: )((?:${PREFIXES})-\\d{1,9}(?:-\\d{3})?)`,
  'im',
);

function formatFor(type: LayerType, { content: { text }, path }: Given): string {
  const { formats } = LAYERS[type];
  const looks = /^(?:```|## )/m.test(text)
    ? 'md'
    : type === 'BDD'
      ? 'feature'
      : /^\w+:/m.test(text) && !text.startsWith('---')
        ? 'yaml'
        : 'md';
  return [formatOf(path ?? ''), looks].find((format) => formats.includes(format)) ?? 'md';
}

/** Lays unsaved text over the project: in the place of its document, or where a new one of its type would go. */
export function withDraft(project: Project, around: Entry[], given: Given): { doc: Doc; project: Project } {
  const named = [
    given.id,
    given.path && stemOf(given.path),
    OWN_ID.exec(given.content.text.slice(0, 20_000))?.[1],
  ].map((one) => (one ? parseName(one) : undefined));
  if (given.id !== undefined && !named[0]) throw inputError(`--id: "${given.id}" is no id such as REQ-03.`);
  const type = given.type === undefined ? named.find(Boolean)?.type : layerOf(given.type);
  if (!type)
    throw inputError(
      `${given.type === undefined ? 'Neither a name nor a title tells its type. Add --type with' : '--type: expected'} one of ${LAYER_TYPES.join(', ')}.`,
    );
  if (named[0] && named[0].type !== type) throw inputError(`--id ${named[0].id} is no ${type}.`);
  const name = named.find((one) => one?.type === type);
  const own = around.filter(({ main }) => main.type === type);
  const format = formatFor(type, given);
  const existing = own.find(
    ({ main, kind }) =>
      name && main.number === name.number && main.sub === name.sub && (name.kind ?? kind) === kind,
  );
  const stem = `${name?.id ?? `${type}-${padded(1 + own.reduce((most, { main }) => Math.max(most, main.number), 0))}`}_draft`;
  const layer =
    own[0]?.main.layerFolder ??
    posix.join(around[0]?.main.base ?? 'docs', `${padded(layerNumber(type))}_${type}`);
  const path =
    existing?.files.find((file) => file.format === format)?.path ??
    posix.join(layer, name?.kind ?? '', stem, `${stem}.${format}`);
  const drafted = new Project(
    project.tree.with(new Map([[path, { origin: undefined, content: given.content }]])),
    { ...project.settings, ignores: (one) => one !== path && project.settings.ignores(one) },
  );
  const doc = drafted.at(path);
  if (!doc)
    throw inputError(
      `The text is not read as a ${type}: it is a redirect, or its place is in a layout that is not supported.`,
    );
  return { doc, project: drafted };
}
