import { inputError } from '../../model/errors.js';
import { idKey, isFinished } from '../../model/task-rules.js';
import type { Contract, TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import type { Span } from '../spans.js';
import { isBlank, nodeAt, type YamlNode } from '../yaml-tree.js';
import { frontMatterOf } from './front-matter.js';
import { dependenciesIn, distinctRequirements, requirementIdsIn } from './ids.js';
import { contractOf, leadingPath, mapContract, plannedOf } from './paths.js';
import { bodyOf, itemsIn, keyOf, scan, type Heading, type Scan } from './scan.js';
import { boxesOf, statusNamed, unboxed, unknownStatus, type Boxes, type Tickable } from './status.js';

export const HEADINGS = {
  criteria: ['Acceptance Criteria', '验收条件'],
  ready: ['Definition of Ready', 'DoR'],
  done: ['Definition of Done', 'DoD'],
  create: ['Files to Create', 'To Create', '创建'],
  modify: ['Files to Modify', 'To Modify', '修改'],
};

/** The keys of the headings that each part may have. */
export type Aliases = Record<keyof typeof HEADINGS, string[]>;

export function aliasesOf(more: Partial<Aliases> = {}): Aliases {
  const of = (part: keyof Aliases) => [...HEADINGS[part], ...(more[part] ?? [])].map(keyOf).filter(Boolean);
  return {
    criteria: of('criteria'),
    ready: of('ready'),
    done: of('done'),
    create: of('create'),
    modify: of('modify'),
  };
}

const begins = (key: string, names: string[]) =>
  names.some((name) => key.startsWith(name) && !/[a-z]/.test(key.charAt(name.length)));

/** Headings match by prefix. The highest one wins. */
function sectionFinder({ headings }: Scan) {
  const keyed = headings
    .filter(({ level }) => level > 1)
    .map((heading) => ({ heading, key: keyOf(heading.title) }));
  return (names: string[]): Heading[] =>
    keyed
      .filter(({ key }) => begins(key, names))
      .map(({ heading }) => heading)
      .sort((one, other) => one.level - other.level);
}

const LABEL = /^([ \t]{0,8}(?:[-*+] )?)\*\*([^*\n]{1,60})\*\*[:：]?([^\n]*)|^ {0,3}#{1,6} /gm;

/** What stands below labels such as `**Files to Create**:`, each with its key. */
function labelled({ prose }: Scan): (Span & { key: string; rest: string })[] {
  const labels = [...prose.matchAll(LABEL)];
  return labels.flatMap(({ index, 0: line, 1: indent = '', 2: label, 3: rest = '' }, at) => {
    if (label === undefined || label.includes('`')) return [];
    let next = at + 1;
    while (next < at + 200 && (labels[next]?.[1]?.length ?? 0) > indent.length) next++;
    return [{ key: keyOf(label), rest, from: index + line.length, to: labels[next]?.index ?? prose.length }];
  });
}

function listAt(root: YamlNode, ...keys: string[]): YamlNode[] {
  return keys
    .flatMap((key) => nodeAt(root, key) ?? [])
    .flatMap((node) => node.items ?? [node])
    .filter((node) => !isBlank(node));
}

const textAt = (node: YamlNode, key: string) =>
  isBlank(nodeAt(node, key)) ? undefined : nodeAt(node, key)?.text?.trim();

/** YAML takes an item with a colon for a map; its author meant the words. */
const wordsOf = (text: string, node: YamlNode) => (node.text ?? text.slice(node.from, node.to)).trim();

function frontCriteria(text: string, root: YamlNode): Tickable[] {
  const block = nodeAt(root, 'success-criteria') ?? nodeAt(root, 'success_criteria');
  const listed = listAt(root, 'acceptance_criteria', 'acceptance-criteria');
  const boxes = block && !block.items ? itemsIn({ prose: text }, block) : [];
  if (listed.length === 0 && boxes.length > 0) return boxes;
  return (listed.length > 0 ? listed : (block?.items ?? [])).map((node) => {
    const words = oneLine(wordsOf(text, node), 2000);
    if (!/^\[[ xX]\] /.test(words)) return unboxed(words);
    return { text: words.slice(4), mark: text.indexOf('[', node.from) + 1, ticked: words[1] !== ' ' };
  });
}

export function parseTaskFile(text: string, aliases: Aliases) {
  const front = frontMatterOf(text);
  if (!front) throw inputError('It has no front matter. It must begin with "---", id, title and spec.');
  const page = scan(text, front.end);
  const sections = sectionFinder(page);
  const boxesUnder = (names: string[]) => {
    const [heading] = sections(names);
    return heading ? itemsIn(page, bodyOf(heading)).filter(({ mark }) => mark !== undefined) : [];
  };
  const criteria = boxesUnder(aliases.criteria);
  const boxes: Boxes = {
    AC: criteria.length > 0 ? criteria : frontCriteria(text, front.root),
    DOD: boxesUnder(aliases.done),
    DOR: boxesUnder(aliases.ready),
  };
  return { ...front, page, sections, boxes };
}

function contractsAt(text: string, root: YamlNode, key: string): Contract[] {
  return listAt(root, key).map((node) => {
    const file = textAt(node, 'file');
    if (file === undefined) return contractOf(wordsOf(text, node));
    const symbols = listAt(node, 'symbols').flatMap((symbol) => wordsOf(text, symbol));
    return mapContract(file, symbols, textAt(node, 'type'));
  });
}

function complexityAt(root: YamlNode): TaskEntry['complexity'] {
  const written = textAt(nodeAt(root, 'complexity') ?? root, 'score') ?? textAt(root, 'complexity');
  return written === undefined ? null : /^\d+(?:\.\d+)?$/.test(written) ? Number(written) : written;
}

/** Throws for a malformed task. `exists` tells which ids inside a range are tasks. */
export function readTaskFile(
  { id, file }: { id: string; file: string },
  text: string,
  aliases: Aliases,
  exists: (id: string) => boolean,
): TaskEntry & { spec: string | undefined } {
  const { root, end, page, sections, boxes } = parseTaskFile(text, aliases);
  const [own, title, word = 'pending'] = ['id', 'title', 'status'].map((key) => textAt(root, key));
  if (own === undefined || title === undefined)
    throw inputError(`Its front matter has no ${own === undefined ? 'id' : 'title'}.`);
  if (idKey(own) !== idKey(id))
    throw inputError(`Its id is ${oneLine(own, 60)}, which is not the file's name.`);
  const status =
    nodeAt(root, 'status')?.text === undefined && nodeAt(root, 'status') ? undefined : statusNamed(word);
  if (!status) throw unknownStatus(wordsOf(text, nodeAt(root, 'status') ?? root));

  const words = (...keys: string[]) => listAt(root, ...keys).map((node) => wordsOf(text, node));
  const links = (key: string) =>
    words(key).map((written) => {
      const found = dependenciesIn(written, exists);
      const isUnread =
        found.own.length + found.external.length === 0 && !/^(?:none|n\/a|[-–—])$/i.test(written);
      return isUnread ? { own: [oneLine(written, 60)], external: [] } : found;
    });
  const labels = labelled(page);
  const planned = (names: string[], ...keys: string[]) => {
    const below = labels.filter(({ key }) => begins(key, names)).slice(0, 50);
    const bullets = [...sections(names).slice(0, 50).map(bodyOf), ...below].flatMap((span) =>
      itemsIn(page, span),
    );
    const listed = listAt(root, ...keys).map(
      (node) => textAt(node, 'path') ?? textAt(node, 'file') ?? wordsOf(text, node),
    );
    return [
      ...[...below.map(({ rest }) => rest.trim()), ...bullets.map((item) => item.text)].map(leadingPath),
      ...listed.map((path) => leadingPath(/[\s`]/.test(path) ? path : `\`${path}\``)),
    ].filter((path) => path !== undefined);
  };
  const dependencies = links('dependencies');
  const [gate, commit] = [textAt(root, 'gate'), textAt(root, 'commit')];
  return {
    id,
    title: oneLine(title, 500),
    spec: textAt(root, 'spec'),
    status,
    done: isFinished(status),
    dependencies: dependencies.flatMap((found) => found.own),
    external: dependencies.flatMap((found) => found.external),
    supersedes: links('supersedes').flatMap((found) => found.own),
    file,
    line: 1,
    text: text.slice(end).trim(),
    optional: /^optional$/i.test(word) || /^(?:true|yes)$/i.test(textAt(root, 'optional') ?? ''),
    lang: (textAt(root, 'lang') ?? textAt(root, 'language'))?.toLowerCase() ?? 'general',
    agent: textAt(root, 'agent') ?? null,
    complexity: complexityAt(root),
    ...boxesOf(boxes, status),
    hasDefinitionOfReady: sections(aliases.ready).length > 0,
    planned: plannedOf(
      planned(aliases.create, 'files_to_create'),
      planned(aliases.modify, 'files_to_modify', 'files'),
    ),
    provides: contractsAt(text, root, 'provides'),
    expects: contractsAt(text, root, 'expects'),
    requirements: distinctRequirements(
      requirementIdsIn(words('imp-requirements', 'reqs', 'ac-mapping').join(', ')),
    ),
    gate: gate === undefined ? null : { text: gate, command: null },
    commit: commit === undefined ? null : oneLine(commit),
  };
}
