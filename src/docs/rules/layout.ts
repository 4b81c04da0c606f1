import { posix } from 'node:path';
import { setValue } from '../../formats/yaml-tree.js';
import { TEST_KINDS } from '../layers.js';
import type { Doc } from '../read/document.js';
import { customField, titleOf } from '../read/fields.js';
import { folderOf, isInside, parseName, stemOf } from '../read/names.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { reportsOf } from '../read/reports.js';
import { inFile, SAFE, type Change, type Hit, type Rule } from './rule.js';

const SPLIT_AT = 25 * 1024;

export const slugOf = (title: string) =>
  title
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .slice(0, 6)
    .join('_') || 'document';

function folderName(doc: Doc): string {
  const named = doc.files.find(
    ({ section, slug }) =>
      (!section || section[0] === 0 || doc.files.length === 1) && !/^(index)?$/i.test(slug),
  );
  return `${doc.id}_${named?.slug ?? slugOf(titleOf(doc))}`;
}

/** What the name of its folder says, if that is the folder of a document of its type. */
function folderId(doc: Doc) {
  const name = parseName(posix.basename(doc.folder));
  return name?.type === doc.type && doc.folder !== doc.main.layerFolder ? name : undefined;
}

function isAtHome(doc: Doc): boolean {
  const name = folderId(doc);
  return name?.number === doc.main.number && (name.sub === undefined || name.sub === doc.main.sub);
}

/** How many documents each folder holds, at any depth. */
const populations = once((inventory: Project['inventory']) => {
  const counts = new Map<string, number>();
  for (const { main } of new Set(inventory.entries.values())) {
    for (let folder = folderOf(main.path); folder !== ''; folder = folderOf(folder))
      counts.set(folder, (counts.get(folder) ?? 0) + 1);
  }
  return counts;
});

const isAlone = (doc: Doc, { inventory }: Project) =>
  folderId(doc) !== undefined && populations(inventory).get(doc.folder) === 1;

/** Takes along all that is the document's. Nothing moves onto a file, or into another document's folder. */
function moveTo(doc: Doc, project: Project, folder: string): Change | undefined {
  const own = isAlone(doc, project)
    ? project.tree.below(doc.folder)
    : [...doc.files.map(({ path }) => path), ...doc.companions, ...reportsOf(doc, project)];
  const moves = own.map((path): [string, string] => [
    path,
    posix.join(folder, posix.relative(`/${doc.folder}`, `/${path}`)),
  ]);
  const isTaken =
    populations(project.inventory).has(folder) || moves.some(([, to]) => project.tree.exists(to));
  return isTaken || !isInside(folder, doc.main.base) ? undefined : { moves, does: `Moves it to ${folder}/` };
}

const isOutOfKind = ({ kind, folder }: Doc) =>
  kind !== undefined && !folder.toUpperCase().split('/').includes(kind);

/** The folder that it should have below that of its kind. */
function homeInKind(doc: Doc): string {
  const layer = doc.main.layerFolder ?? (folderId(doc) ? folderOf(doc.folder) : doc.folder);
  return posix.join(
    posix.basename(layer) in TEST_KINDS ? folderOf(layer) : layer,
    doc.kind ?? '',
    folderName(doc),
  );
}

function* fileNames(doc: Doc, { settings }: Project): Iterable<Hit> {
  for (const { path, regular, slug, id, section } of doc.files) {
    if (regular && (!settings.strict || /^[a-z\d]+(_[a-z\d]+)*$/.test(slug))) continue;
    const name = `${[id, ...(section ?? [])].join('.')}_${slugOf(slug || titleOf(doc))}${posix.extname(path).toLowerCase()}`;
    yield {
      file: path,
      message: `The file name is not of the form ${doc.type}-NN_slug.`,
      suggestion: `Rename it to ${name}.`,
    };
  }
}

function* sectionCount(doc: Doc): Iterable<Hit> {
  const [page, total] = [doc.prose[0], customField(doc, 'total_sections')];
  const numbers = [
    ...new Set(doc.files.flatMap(({ section }) => (section && section[0] !== 0 ? section.join('.') : []))),
  ];
  if (
    !page ||
    !total ||
    numbers.length === 0 ||
    [numbers.length, numbers.length + 1].includes(Number(total.node.text))
  )
    return;
  const hasGap = numbers.some((number, at) => number !== String(at + 1));
  yield {
    message: `total_sections is ${total.node.text ?? ''}, but there are ${numbers.length} section files beside the index.`,
    where: { page, from: total.from },
    fix: hasGap ? undefined : inFile(page, setValue(page.text, total.node, String(numbers.length))),
  };
}

export const layoutRules: Rule[] = [
  {
    code: 'TYPE-E014',
    severity: 'warning',
    category: 'naming',
    finds:
      'A file is not named `TYPE-NN_slug`. Strict mode also asks for a slug of lower-case words and underscores.',
    advice: 'Rename the file.',
    check: fileNames,
  },
  {
    code: 'TYPE-E020',
    severity: 'error',
    category: 'structure',
    aliases: ['REV-STR001'],
    finds: 'A document has no folder of its own.',
    advice: 'Move it into a folder named after it.',
    fix: ['structure', SAFE, 'Makes the folder and moves the document, its companions and its reports'],
    check: (doc, project) =>
      folderId(doc)
        ? []
        : [
            {
              message: `${doc.id} is not in a folder of its own.`,
              aliases: isOutOfKind(doc) ? ['REV-STR004'] : [],
              fix: moveTo(
                doc,
                project,
                isOutOfKind(doc) ? homeInKind(doc) : posix.join(doc.folder, folderName(doc)),
              ),
            },
          ],
  },
  {
    code: 'TYPE-E021',
    severity: 'error',
    category: 'structure',
    aliases: ['REV-STR002'],
    finds: "A document lies in a folder that has another document's id.",
    advice: 'Rename the folder, or move the document out.',
    fix: ['structure', SAFE, 'Renames the folder, or moves the document out of a shared one'],
    check: (doc, project) =>
      !folderId(doc) || isAtHome(doc)
        ? []
        : [
            {
              message: `${doc.id} lies in the folder of ${folderId(doc)?.id ?? ''}.`,
              fix: moveTo(doc, project, posix.join(folderOf(doc.folder), folderName(doc))),
            },
          ],
  },
  {
    code: 'TYPE-E022',
    severity: 'error',
    category: 'structure',
    finds: 'A single-file document and its folder have the same id and different slugs.',
    advice: 'Give the folder the name of the file.',
    fix: ['structure', SAFE, 'Renames the folder after the file'],
    check(doc, project) {
      const name = folderId(doc);
      const isSingle =
        doc.files.every(({ section, regular }) => !section && regular) && name?.sub === doc.main.sub;
      if (
        !isSingle ||
        !isAtHome(doc) ||
        !isAlone(doc, project) ||
        doc.files.some(({ slug }) => slug.toLowerCase() === name?.slug.toLowerCase())
      )
        return [];
      return [
        {
          message: `The folder ${posix.basename(doc.folder)} is not named after the file ${stemOf(doc.path)}.`,
          fix: moveTo(doc, project, posix.join(folderOf(doc.folder), folderName(doc))),
        },
      ];
    },
  },
  {
    code: 'REV-STR003',
    severity: 'info',
    category: 'structure',
    finds: 'A single-file Markdown document is larger than 25 KB.',
    advice: 'Consider splitting it into sections.',
    check: ({ prose: [page], files }) =>
      page && files.every(({ section }) => !section) && Buffer.byteLength(page.text) > SPLIT_AT
        ? [
            {
              message: `The file has ${Math.round(Buffer.byteLength(page.text) / 1024)} KB of text; over 25 KB, sections are easier to review.`,
            },
          ]
        : [],
  },
  {
    code: 'REV-STR004',
    severity: 'error',
    layers: ['TSPEC'],
    category: 'structure',
    finds: 'A test specification lies outside the folder of its kind, such as `UTEST/`.',
    advice: "Move it into its kind's folder.",
    fix: ['structure', SAFE, "Moves it into its kind's folder"],
    check: (doc, project) =>
      isOutOfKind(doc) && folderId(doc)
        ? [
            {
              message: `${doc.id} is not below a folder ${doc.kind ?? ''}/.`,
              fix: moveTo(doc, project, homeInKind(doc)),
            },
          ]
        : [],
  },
  {
    code: 'AP-011',
    severity: 'error',
    category: 'structure',
    aliases: ['SEC-E001'],
    finds: "The index's `total_sections` is not the number of section files, with or without the index.",
    advice: 'Correct the number, or restore the missing section.',
    fix: ['content', SAFE, 'Updates the number, if the sections have no gap'],
    check: sectionCount,
  },
];
