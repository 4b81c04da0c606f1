import type { Form, Layout } from '../../model/feature.js';
import { fault, type Finding } from '../../model/findings.js';
import { findSection, lineAt, proseOnly, sections } from '../markdown.js';
import { outlineOf } from '../outline.js';
import { checksOf, clarificationsOf, definitionsOf, entriesOf, requirementsOf } from './spec.js';

const QUICK = ['Problem', 'Solution', 'Acceptance Criteria', 'Affected Files', 'Out of Scope'];

const SECTIONS: Record<Form, Record<Layout, string[]>> = {
  quick: { docs: QUICK, specs: QUICK },
  spec: {
    docs: [
      'Business Context',
      'Functional Requirements',
      'User Interactions',
      'Acceptance Criteria',
      'Integration Requirements',
      'Non-Goals',
      'Open Questions',
    ],
    specs: [
      'Problem Statement',
      'Goals',
      'Out of Scope',
      'User Stories',
      'Edge Cases',
      'Requirement Traceability',
      'Success Criteria',
    ],
  },
  design: {
    docs: [
      'Technology Stack',
      'Architecture Decisions',
      'Implementation Phases',
      'Risk Assessment',
      'Project Structure',
    ],
    specs: [
      'Architecture Overview',
      'Code Reuse Analysis',
      'Components',
      'Data Models',
      'Error Handling Strategy',
      'Tech Decisions',
    ],
  },
};

const MOST_FAULTS = 30;
const PLACEHOLDER = /\[(?:TODO|TBD|NEEDS CLARIFICATION)\b|\b(?:TBD|FIXME)\b|\bTODO:|\{\{|\?\?\?/g;

export const placeholdersIn = (text: string) => [...proseOnly(text).matchAll(PLACEHOLDER)];

function specFaults(text: string, layout: Layout): Finding[] {
  const ids = definitionsOf(text, layout).map(({ id }) => id);
  const repeated = ids.toSorted().filter((id, at, sorted) => id === sorted[at - 1]);
  const where =
    layout === 'docs'
      ? 'Begin each with an id such as REQ-001.'
      : 'List each under Requirement Traceability, with an id such as AUTH-01.';
  const stories = entriesOf(text).filter(
    ({ under }) => layout === 'specs' && under.startsWith('user stories'),
  );
  const lacks = (form: RegExp) => layout === 'specs' && !stories.some((entry) => form.test(entry.text));
  return [
    ...(ids.length === 0 ? [fault('ids', `No requirement has an id. ${where}`)] : []),
    ...repeated.map((id) => fault('ids', `${id} is given to more than one requirement.`)),
    ...(lacks(/^P1\b/) ? [fault('stories', 'No story has a heading that begins with P1.')] : []),
    ...(lacks(/\bWHEN\b[^]{1,500}\bSHALL\b/)
      ? [fault('stories', 'No story has a criterion of the form WHEN … THEN … SHALL ….')]
      : []),
  ];
}

function designFaults(text: string, layout: Layout, spec: string): Finding[] {
  const cited = new Set(text.match(/\b[A-Z][A-Z\d-]{1,50}/g));
  const unmapped = requirementsOf(spec, layout).filter(({ id, deferred }) => !deferred && !cited.has(id));
  const isDrawn = layout === 'docs' || outlineOf(text).fences.some(({ language }) => language === 'mermaid');
  return [
    ...(isDrawn ? [] : [fault('diagram', 'Architecture Overview has no Mermaid diagram.')]),
    ...unmapped.map(({ id }) => fault('unmapped', `No part of the design names ${id}.`)),
  ];
}

/** A design is held against its `spec`. */
export function faultsOf(text: string, form: Form, layout: Layout, spec: string): Finding[] {
  const all = sections(text);
  const absent = SECTIONS[form][layout].flatMap((name) => {
    const section = findSection(all, [name]);
    if (section && /[\p{L}\p{N}]/u.test(proseOnly(section.body))) return [];
    return [fault('section', `The section "${name}" is ${section ? 'empty' : 'missing'}.`)];
  });
  const isCheckable = form === 'design' || checksOf(text).some(({ kind }) => kind === 'criterion');
  return [
    ...absent,
    ...(isCheckable ? [] : [fault('criteria', 'It lists no acceptance criterion.')]),
    ...(form === 'spec' ? specFaults(text, layout) : []),
    ...(form === 'design' ? designFaults(text, layout, spec) : []),
    ...placeholdersIn(text)
      .slice(0, MOST_FAULTS)
      .map(({ index, 0: mark }) =>
        fault('placeholder', `"${mark}" is a placeholder.`, { line: lineAt(text, index) }),
      ),
  ].slice(0, MOST_FAULTS);
}

/** What an amendment must not do to a spec, whatever form its authors gave it. */
export function harmOf(before: string, after: string, layout: Layout): string | undefined {
  const partsOf = (text: string) => [
    ...sections(text).flatMap(({ level, title }) => (level === 2 ? [`the section "${title}"`] : [])),
    ...requirementsOf(text, layout).map(({ id }) => id),
    ...clarificationsOf(text).map((line) => `the clarification "${line}"`),
  ];
  const kept = new Set(partsOf(after));
  const lost = partsOf(before).filter((part) => !kept.has(part));
  if (lost.length > 0)
    return `It removed or reworded ${lost.slice(0, 5).join(', ')}. The changes were dropped.`;
  return placeholdersIn(after).length > placeholdersIn(before).length
    ? 'It added a placeholder. The changes were dropped.'
    : undefined;
}
