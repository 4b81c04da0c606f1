import type { Doc } from '../read/document.js';
import { frontTags } from '../read/fields.js';
import { headingAnchors } from '../read/page.js';
import type { Project } from '../read/project.js';
import { holds, NUMBER, section, sectionsOf, titled, titleKey, type Section } from '../read/sections.js';
import { isCited, numberOf, renumbered } from './numbering.js';
import {
  append,
  ASSISTED,
  headOf,
  insert,
  replace,
  rulesOf,
  SAFE,
  todo,
  type Change,
  type Hit,
  type Rule,
} from './rule.js';

const isMvp = (doc: Doc) =>
  frontTags(doc).some(({ text = '' }) => /\bmvp\b/i.test(text)) ||
  doc.prose.some(({ headings }) => headings.some(({ title }) => /(?<![Pp]ost-)\bMVP\b/.test(title)));

const hasFullOutline = (doc: Doc) =>
  titled(doc, /^glossary/).some(
    ({ heading }) => numberOf(heading) === '17' || /-\d+\.17\b/.test(heading.title),
  );

/** Makes room by moving the later subsections up by one, unless something cites their numbers. */
function inserted(
  doc: Doc,
  project: Project,
  parent: Section,
  number: string,
  title: string,
): Change | undefined {
  const { page, heading } = parent;
  const level = heading.level + 1;
  const [chapter = '', place] = [numberOf(heading) ?? number.split('.')[0], Number(number.split('.')[1])];
  const siblings = sectionsOf(doc).filter((one) => one.heading.level === level && holds(parent, one));
  const placeOf = (one: Section) => Number(numberOf(one.heading)?.split('.')[1]);
  const later = siblings.filter((one) => placeOf(one) >= place);
  const moved = later[0] && placeOf(later[0]) === place ? later : [];
  if (
    isCited(
      doc,
      project,
      moved.map((one) => numberOf(one.heading) ?? ''),
    )
  )
    return undefined;
  const block = `${'#'.repeat(level)} ${chapter}.${place} ${title}\n\n${todo(`write ${title}`)}`;
  const { edits = [] } = later[0]
    ? insert(page, later[0].heading.from, `${block}\n\n`)
    : append(parent, block);
  const shifts = moved.flatMap((one) => renumbered(page, one.heading, `${chapter}.${placeOf(one) + 1}`));
  return {
    edits: [...edits, ...shifts],
    does: `Adds ${title}${moved.length > 0 ? `, and renumbers ${moved.map((one) => numberOf(one.heading)).join(', ')}` : ''}`,
  };
}

function renamed(doc: Doc, project: Project, { page, heading }: Section, title: string): Change | undefined {
  const anchor = `#${headingAnchors(page).find((one) => one.heading === heading)?.anchor ?? ''}`;
  if (
    project
      .beside(doc)
      .some(({ files }) => files.some(({ path }) => project.tree.text(path)?.includes(anchor)))
  )
    return undefined;
  const from = heading.words.from + (NUMBER.exec(page.slice(heading.words))?.[0].length ?? 0);
  return {
    ...replace({ page, from, to: heading.words.to }, title),
    confidence: SAFE,
    does: `Renames "${heading.title}" to ${title}`,
  };
}

function subsection(
  code: string,
  parentName: string,
  wanted: [number: string, title: string][],
  others: string[] = [],
): Rule {
  const needsOutline = others.length === 0;
  return {
    code,
    severity: 'warning',
    category: 'sections',
    finds: `A BRD for an MVP${needsOutline ? ' with all 18 sections' : ''} has no ${wanted.map((one) => one.join(' ')).join(' or ')}. Strict mode asks it of every BRD.`,
    advice: 'Add the subsection.',
    fix: [
      'content',
      ASSISTED,
      needsOutline
        ? 'Adds it with a [TODO]'
        : 'Renames a heading that means the same (safe), or adds it with a [TODO]',
    ],
    *check(doc, project): Iterable<Hit> {
      if (!(project.settings.strict || isMvp(doc)) || (needsOutline && !hasFullOutline(doc))) return;
      const parent = section(doc, parentName);
      for (const [number, title] of wanted.filter(
        ([, name]) => !sectionsOf(doc).some(({ key }) => key.includes(titleKey(name))),
      )) {
        const same = sectionsOf(doc).find(
          ({ key, heading }) => heading.level > 2 && others.some((other) => titleKey(other) === key),
        );
        const fix = same
          ? renamed(doc, project, same, title)
          : parent && inserted(doc, project, parent, number, title);
        const place = same ?? parent;
        yield { message: `There is no subsection ${title}.`, where: place && headOf(place), fix };
      }
    },
  };
}

export const mvpRules = rulesOf('BRD', [
  subsection(
    'REV-MVP001',
    'Business Objectives',
    [['2.1', 'MVP Hypothesis']],
    ['Hypothesis', 'Background and Context'],
  ),
  subsection(
    'REV-MVP002',
    'Project Scope / Scope',
    [['3.2', 'MVP Core Features']],
    ['In-Scope Items', 'Scope Items'],
  ),
  subsection(
    'REV-MVP003',
    'Acceptance Criteria',
    [['9.1', 'MVP Launch Criteria']],
    ['Business Acceptance Criteria', 'Launch Readiness'],
  ),
  subsection('REV-MVP004', 'Project Governance', [['14.5', 'Approval and Sign-off']]),
  subsection('REV-MVP008', 'Traceability', [['16.3', 'Test Coverage Traceability']]),
  subsection('REV-MVP010', 'Glossary', [
    ['17.5', 'Cross-References'],
    ['17.6', 'External Standards'],
  ]),
]);
