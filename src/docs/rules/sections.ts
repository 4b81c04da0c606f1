import { markdownTable } from '../../model/untrusted.js';
import type { Doc } from '../read/document.js';
import { fieldsOf, titleHeading } from '../read/fields.js';
import { keyOf, normalised, parseId } from '../read/ids.js';
import type { Project } from '../read/project.js';
import { firstName, hasText, requiredSections, section, type Section } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { defaultFor } from './control.js';
import { isCited, numberOf, renumbered } from './numbering.js';
import {
  append,
  ASSISTED,
  headOf,
  insert,
  quoted,
  replace,
  SAFE,
  todo,
  type Change,
  type Hit,
  type Rule,
} from './rule.js';

const isNumbered = ({ type }: Doc) => type === 'REQ' || type === 'CTR';

function scaffoldBody(doc: Doc, name: string, { settings }: Project): string {
  if (name === 'Document Control') {
    return markdownTable(
      ['Item', 'Details'],
      doc.layer.control.map((one) => [
        `**${one}**`,
        defaultFor(doc, one, settings.now) ?? todo(one.toLowerCase()),
      ]),
    );
  }
  const known =
    name === 'Traceability' ? tagsOf(doc).filter(({ chain, reference }) => chain && reference) : [];
  const lines = new Set(known.map(({ type = '', value }) => `- @${type.toLowerCase()}: ${value}`));
  return [...lines].join('\n') || todo(`write the ${name} section`);
}

/** After the nearest earlier section that exists, else before the nearest later one, else at the end. */
function scaffold(doc: Doc, index: number, project: Project): Change | undefined {
  const names = requiredSections(doc);
  const name = firstName(names[index] ?? '');
  const present = names
    .map((one) => section(doc, one))
    .map((one) => (one && one.heading.level <= 2 ? one : undefined));
  const [earlier, later] = [
    present.slice(0, index).findLast(Boolean),
    present.slice(index).find((one) => one?.heading.level === 2),
  ];
  const hasNumbers = isNumbered(doc) && present.some((one) => one && numberOf(one.heading));
  const block = `## ${hasNumbers ? `${index + 1}. ` : ''}${name}\n\n${scaffoldBody(doc, name, project)}`;
  const page = doc.prose[0];
  const change = earlier
    ? append(earlier, block)
    : later && later.page === page
      ? insert(page, later.heading.from, `${block}\n\n`)
      : page && append({ page, from: 0, to: page.text.length }, block);
  return change && { ...change, does: `Adds the section ${name}` };
}

function* missingSections(doc: Doc, project: Project): Iterable<Hit> {
  if (project.settings.strict && doc.type === 'BDD' && fieldsOf(doc).length === 0)
    yield { message: 'The usual Document Control is missing above the feature.', severity: 'warning' };
  if (doc.prose.length === 0) return;
  for (const [index, names] of requiredSections(doc).entries()) {
    const name = firstName(names);
    if (section(doc, names) || (doc.type === 'EARS' && name === 'Traceability' && tagsOf(doc).length > 0))
      continue;
    yield { message: `The section ${name} is missing.`, about: name, fix: scaffold(doc, index, project) };
  }
  for (const names of project.settings.strict ? doc.layer.expected : []) {
    if (!section(doc, names))
      yield { message: `The usual section ${firstName(names)} is missing.`, severity: 'warning' };
  }
}

function* order(doc: Doc, project: Project): Iterable<Hit> {
  const all = requiredSections(doc).map((names) => section(doc, names));
  const placed = all.flatMap((one, at) =>
    one?.heading.level === 2 && doc.prose.length === 1 ? [{ ...one, due: String(at + 1) }] : [],
  );
  const early = placed.find((one, at) => one.from < (placed[at - 1]?.from ?? 0));
  if (early) {
    const before: Section | undefined = placed[placed.indexOf(early) - 1];
    yield {
      message: `${quoted(early.heading.title)} should come after ${quoted(before?.heading.title ?? '')}.`,
      where: headOf(early),
    };
    return;
  }
  const wrong = placed.filter(
    ({ heading, due }) => /^\d+$/.test(numberOf(heading) ?? '') && numberOf(heading) !== due,
  );
  const [first] = wrong;
  if (!first) return;
  const extras = first.page.headings.filter(
    (heading) => heading.level === 2 && !placed.some((one) => one.heading === heading),
  );
  const isFree =
    !extras.some((heading) => wrong.some(({ due }) => due === numberOf(heading))) &&
    !isCited(
      doc,
      project,
      wrong.map(({ heading }) => numberOf(heading) ?? ''),
    );
  yield {
    message: `${quoted(first.heading.title)} should have the number ${first.due}.`,
    where: headOf(first),
    fix: isFree
      ? {
          edits: wrong.flatMap(({ page, heading, due }) => renumbered(page, heading, due)),
          does: `Renumbers ${wrong.map(({ heading, due }) => `${numberOf(heading) ?? ''} to ${due}`).join(', ')}`,
        }
      : undefined,
  };
}

/** The id that opens each file's title, where there is one. */
function titleIds(doc: Doc) {
  return doc.prose.flatMap((page) => {
    const heading = titleHeading(page);
    const match =
      heading &&
      /^[*_]{0,2}([A-Za-z]{3,7}[-._ ]?(?:\d{1,9}|NN|XXX?)(?:-\d{3})?)(?![\w-])/d.exec(
        page.slice(heading.words),
      );
    const [written = '', [from = 0, to = 0] = []] = [match?.[1], match?.indices?.[1]];
    const isId =
      heading && written.toUpperCase().startsWith(doc.kind && !/^tspec/i.test(written) ? doc.kind : doc.type);
    return isId ? [{ page, written, from: heading.words.from + from, to: heading.words.from + to }] : [];
  });
}

function* wrongTitles(doc: Doc): Iterable<Hit> {
  const isOwn = (id: string | undefined) => {
    const reference = parseId(id ?? '');
    return (
      reference !== undefined &&
      keyOf({ ...reference, kind: undefined, sub: reference.sub ?? doc.main.sub }) ===
        keyOf({ ...doc.main, kind: undefined })
    );
  };
  for (const title of titleIds(doc).filter(({ written }) => !isOwn(written))) {
    const meant = normalised(title.written);
    yield {
      message: `The H1 has the id ${title.written}, and the file ${doc.id}.`,
      where: title,
      fix: meant && isOwn(meant) ? replace(title, meant) : undefined,
    };
  }
}

export const sectionRules: Rule[] = [
  {
    code: 'TYPE-E006',
    severity: 'error',
    category: 'sections',
    aliases: ['REV-S001'],
    alsoCalled: { 'Document Control': 'AP-001', Traceability: 'XDOC-009' },
    finds:
      'A required section is missing. Sections are found by title, whatever their number. Strict mode warns of missing usual ones.',
    advice: 'Add the section.',
    fix: ['content', ASSISTED, 'Adds the section in its place, with a [TODO]'],
    check: missingSections,
  },
  {
    code: 'TYPE-E007',
    severity: 'error',
    category: 'structure',
    finds: 'A file has more than one H1. `PART n:` dividers do not count.',
    advice: 'Keep one title; make the others H2, or comments.',
    check: ({ prose }) =>
      prose.flatMap((page) => {
        const titles = page.headings.filter(({ level, title }) => level === 1 && !/^PART \w+\b/i.test(title));
        return titles[1]
          ? [
              {
                message: `The file has ${titles.length} H1 headings: outside code, a line that opens with "# " is one.`,
                where: { page, from: titles[1].from },
              },
            ]
          : [];
      }),
  },
  {
    code: 'TYPE-E008',
    severity: 'error',
    layers: ['REQ', 'CTR'],
    category: 'structure',
    finds: 'The required sections are out of order, or have other numbers than 1 to 11 (CTR: 12).',
    advice: 'Put the sections in order, and correct what cites their numbers.',
    fix: ['content', ASSISTED, 'Renumbers them, if the order is right and nothing cites the numbers'],
    check: order,
  },
  {
    code: 'REV-P005',
    severity: 'warning',
    category: 'placeholders',
    aliases: ['AP-007'],
    finds: 'A required section has neither text nor subsections.',
    advice: 'Write the section.',
    fix: ['content', ASSISTED, 'Adds a [TODO]'],
    check: (doc, project) =>
      requiredSections(doc).flatMap((names) => {
        const [part, name] = [section(doc, names), firstName(names)];
        return part && !hasText(part)
          ? [
              {
                message: `The section ${name} is empty.`,
                where: headOf(part),
                about: name,
                fix: append(part, scaffoldBody(doc, name, project)),
              },
            ]
          : [];
      }),
  },
  {
    code: 'REV-S003',
    severity: 'warning',
    category: 'sections',
    finds: 'A table has no rows below its header.',
    advice: 'Fill the table in, or remove it.',
    check: ({ prose }) =>
      prose.flatMap((page) =>
        page.outline.tables
          .filter(({ rows }) => rows.length === 0)
          .map(({ from }) => ({ message: 'The table has no rows.', where: { page, from } })),
      ),
  },
  {
    code: 'REV-S004',
    severity: 'error',
    category: 'sections',
    finds: 'A Mermaid block is empty, or never closed.',
    advice: 'Draw the diagram, and close the block.',
    check: ({ prose }) =>
      prose.flatMap((page) =>
        page.outline.fences
          .filter(
            ({ language, closed, body }) =>
              language === 'mermaid' &&
              (!closed || page.slice(body).trim() === '' || /^```\w/m.test(page.slice(body))),
          )
          .map(({ from, body }) => ({
            message: `The Mermaid block is ${page.slice(body).trim() === '' ? 'empty' : 'not closed'}.`,
            where: { page, from },
          })),
      ),
  },
  {
    code: 'AP-006',
    severity: 'error',
    category: 'naming',
    finds: "The id in the H1 is malformed, or is not the file's.",
    advice: 'Give the title and the file the same id.',
    fix: ['element_ids', SAFE, "Corrects the id's case and padding"],
    check: wrongTitles,
  },
  {
    code: 'AP-009',
    severity: 'warning',
    category: 'naming',
    finds: "The document's id is in neither its H1 nor an anchor.",
    advice: 'Begin the title with the id.',
    fix: ['element_ids', SAFE, 'Puts the id before the title'],
    check(doc) {
      const page = doc.prose[0];
      const heading = titleHeading(page);
      if (!page || heading?.title.includes(doc.id) || titleIds(doc)[0]?.page === page) return [];
      if (new RegExp(`(?:id|name)=["']${doc.id}["']|\\{#${doc.id}\\}`, 'i').test(page.text)) return [];
      const fix = heading && insert(page, heading.words.from, `${doc.id}: `);
      return [
        {
          message: heading ? `The H1 does not name ${doc.id}.` : 'The document has no H1.',
          where: { page, from: heading?.from ?? page.start },
          fix,
        },
      ];
    },
  },
];
