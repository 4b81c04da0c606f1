import { posix } from 'node:path';
import { dateOf } from '../../formats/dates.js';
import { layerNumber } from '../layers.js';
import { leaves } from '../../formats/root.js';
import type { Doc } from '../read/document.js';
import { grouped } from '../read/inventory.js';
import { addressOf, isAbsolute, linksOf, type Link } from '../read/links.js';
import { formatOf, isInside, namedFile, otherKindOf, parseName, stemOf } from '../read/names.js';
import { anchorsOf } from '../read/page.js';
import type { Project } from '../read/project.js';
import { chainTags } from '../read/tags.js';
import { creation, isPlaceholderFile } from './missing-files.js';
import { ASSISTED, insert, replace, SAFE, type Change, type Hit, type Rule } from './rule.js';

const only = <T>(all: T[]) => (all.length === 1 ? all[0] : undefined);

/** The one file that has the name of a missing one, or else its document id. */
export function substitute(doc: Doc, project: Project, missing: string): string | undefined {
  const { named, others } = project.inventory;
  const same = (named.get(posix.basename(missing).toLowerCase()) ?? []).filter(
    (path) => others.get(path) !== 'redirect',
  );
  const near = same.filter((path) => isInside(path, doc.main.base));
  const name = otherKindOf(missing) ? undefined : parseName(stemOf(missing));
  if (near.length > 0 || !name)
    return /^(readme|index)\./i.test(posix.basename(missing))
      ? undefined
      : only(near.length > 0 ? near : same);
  const files =
    only(project.find(doc, name))?.files.filter(({ format }) => format === formatOf(missing)) ?? [];
  return (
    name.section?.[0]
      ? only(files.filter(({ section }) => section?.join() === name.section?.join()))
      : files[0]
  )?.path;
}

export const repoint = (link: Link, target: string): Change => ({
  ...replace(link, addressOf(link.page.path, target, link)),
  does: `Points the link at ${target}`,
});

/** A value in YAML counts as a link only if it names a document, or Markdown outside its folder. */
const isChecked = ({ kind, target, page, from, written }: Link) =>
  kind === 'link' ||
  (kind === 'path' &&
    from >= page.start &&
    (namedFile(target ?? '') !== undefined || /^\.\.\/.*\.md$/.test(written)) &&
    page.slice({ from, to: from + 1 }) === '.');

const insideRoot = ({ written }: Link, { tree }: Project) =>
  written.startsWith(`${tree.disk.root}/`) ? written.slice(tree.disk.root.length + 1) : undefined;

/** A document may have been given the number of one that is gone. */
function isOnAnotherSubject(missing: string, found: string): boolean {
  const [meant = [], own = []] = [missing, found].map(
    (path): string[] =>
      parseName(stemOf(path))
        ?.slug.toLowerCase()
        .match(/[\p{L}\p{N}]+/gu) ?? [],
  );
  return meant.length > 0 && !own.includes('index') && !meant.some((word) => own.includes(word));
}

function repointAll(links: Link[], missing: string, found: string): Change {
  return {
    edits: links.flatMap((link) => repoint(link, found).edits ?? []),
    does: `Points the link at ${found}`,
    confidence: isOnAnotherSubject(missing, found) ? ASSISTED : SAFE,
  };
}

function missingTarget(doc: Doc, project: Project, link: Link, alike: Link[], target: string): Hit {
  const [type, other] = [
    otherKindOf(target) ? undefined : parseName(stemOf(target))?.type,
    substitute(doc, project, target),
  ];
  const isLater = type !== undefined && layerNumber(type) > layerNumber(doc.type);
  const isCode =
    !type &&
    !/^(md|ya?ml|feature|png|svg|jpe?g|gif|pdf)$/.test(formatOf(target)) &&
    !isInside(target, doc.main.base || '\0');
  const isUpstream = type && doc.layer.sources.includes(type) && (doc.type === 'REQ' || doc.type === 'EARS');
  return {
    message: `The link's target ${link.written} does not exist${alike.length > 1 ? ` (${alike.length} links)` : ''}.`,
    where: link,
    severity: isLater || isCode ? 'warning' : undefined,
    about: isUpstream ? 'upstream' : type,
    fix: other ? repointAll(alike, target, other) : creation(doc, project, target),
  };
}

/** A missing file is one finding on a page, however often the page links to it. */
function* brokenLinks(doc: Doc, project: Project): Iterable<Hit> {
  const links = linksOf(doc).filter((link) => isChecked(link) && !isAbsolute(link));
  const keyOf = ({ page, target = '' }: Link) => `${page.path}\0${target}`;
  let byTarget: Map<string, Link[]> | undefined;
  for (const link of links) {
    const { target, anchor, written } = link;
    if (target === undefined || leaves(target)) continue;
    if (!project.tree.exists(target)) {
      const alike = (byTarget ??= grouped(links, keyOf)).get(keyOf(link)) ?? [];
      if (alike[0] === link) yield missingTarget(doc, project, link, alike, target);
    } else if (!project.inventory.entries.has(target) && isPlaceholderFile(target, project))
      yield {
        message: `${written} is only a placeholder.`,
        where: link,
        severity: 'warning',
        suggestion: 'Write that file.',
      };
    else if (anchor && formatOf(target) === 'md' && !/^L\d/.test(anchor)) {
      const page = project.tree.page(target);
      if (page && !anchorsOf(page).has(anchor.toLowerCase()))
        yield {
          message: `${written || 'This file'} has no anchor #${anchor}.`,
          where: link,
          severity: 'warning',
          suggestion: 'Link to a heading that exists.',
        };
    }
  }
}

function* unlinkedSources(doc: Doc, project: Project): Iterable<Hit> {
  if (!project.settings.strict) return;
  const linked = new Set(
    linksOf(doc)
      .map(({ target = '' }) => parseName(stemOf(target)))
      .map((name) => `${name?.type ?? ''}${name?.number ?? ''}`),
  );
  for (const tag of doc.layer.sources.flatMap((type) => chainTags(doc, type))) {
    const [source] = tag.reference ? project.find(doc, tag.reference) : [];
    const key = `${source?.main.type ?? ''}${source?.main.number ?? ''}`;
    if (!source || linked.has(key)) continue;
    linked.add(key);
    const mayLink =
      tag.page.format === 'md' &&
      tag.page.zoneAt(tag.from) === 'prose' &&
      tag.page.slice(tag) === tag.value &&
      tag.page.text[tag.from - 1] === ' ';
    yield {
      message: `${source.main.id} is tagged, and nowhere linked.`,
      where: tag,
      severity: 'warning',
      fix: mayLink
        ? replace(tag, `[${tag.value}](${addressOf(tag.page.path, source.main.path)})`)
        : undefined,
    };
  }
}

const REPOINTS: Rule['fix'] = [
  'broken_links',
  SAFE,
  'Points the link at the one file with that name or document id',
];
const broken = (
  code: string,
  layers: Rule['layers'],
  about: string,
  finds: string,
  category?: string,
): Rule => ({
  code,
  severity: 'error',
  layers,
  finds,
  category,
  advice: 'Correct the path.',
  fix: REPOINTS,
  refines: { 'REV-L001': about },
});

export const linkRules: Rule[] = [
  {
    code: 'REV-L001',
    severity: 'error',
    category: 'links',
    aliases: ['XDOC-008', 'AP-005'],
    finds:
      "A relative link's target does not exist. A missing anchor, later layer or source file, and a placeholder file, are warnings.",
    advice: 'Correct the path, or write the file.',
    fix: [
      'broken_links',
      SAFE,
      'Points the link at the one file with that name or document id, or creates a missing index or side file',
    ],
    check: brokenLinks,
  },
  {
    code: 'REV-L002',
    severity: 'warning',
    category: 'links',
    finds: 'With `--external`: a link to the web cannot be reached.',
    advice: 'Find the new address.',
    fix: ['broken_links', ASSISTED, 'Keeps the link, and adds a comment'],
    check: (doc, { settings }) =>
      linksOf(doc).flatMap((link) => {
        const why = settings.unreachable.get(link.written);
        if (why === undefined) return [];
        const mayNote = link.label && !link.page.after(link.whole.to).startsWith(' <!-- unreachable');
        return [
          {
            message: `${link.written} cannot be reached (${why}).`,
            where: link,
            fix: mayNote
              ? insert(link.page, link.whole.to, ` <!-- unreachable on ${dateOf(settings.now)} -->`)
              : undefined,
          },
        ];
      }),
  },
  {
    code: 'REV-L003',
    severity: 'info',
    category: 'links',
    finds: 'A link has an absolute path.',
    advice: 'Use a path relative to the file.',
    fix: ['broken_links', SAFE, 'Makes it relative, if the target is in the project'],
    check: (doc, project) =>
      linksOf(doc)
        .filter((link) => link.kind === 'link' && isAbsolute(link))
        .map((link) => {
          const target = insideRoot(link, project) ?? link.target ?? '..';
          return {
            message: `The path ${link.written} is absolute.`,
            where: link,
            fix:
              !leaves(posix.normalize(target)) && project.tree.exists(target)
                ? repoint(link, target)
                : undefined,
          };
        }),
  },
  {
    ...broken(
      'REV-L004',
      ['REQ', 'EARS'],
      'upstream',
      'The link to the layer directly above is broken. Strict mode warns of a source that is tagged and not linked.',
      'links',
    ),
    check: unlinkedSources,
  },
  broken('REV-L010', ['TASKS'], 'SPEC', 'A link to a SPEC is broken.', 'links'),
  broken('REV-L011', ['TASKS'], 'TSPEC', 'A link to a TSPEC is broken.', 'links'),
  broken('REV-CR001', ['ADR'], 'ADR', 'A link to another ADR is broken.'),
  broken('REV-CL001', ['REQ'], 'REQ', 'A link to another REQ is broken.'),
  {
    code: 'FILE-006',
    severity: 'error',
    category: 'links',
    finds: 'A link, `$ref` or `!include` leads out of the project. It is not followed.',
    advice: 'Copy the file into the project, or link to it by a web address.',
    check: (doc) =>
      linksOf(doc)
        .filter((link) => (link.kind !== 'path' || isChecked(link)) && leaves(link.target ?? ''))
        .map((link) => ({
          message: `${link.written} leads out of the project, and was not followed.`,
          where: link,
        })),
  },
];
