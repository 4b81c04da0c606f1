import { stringify } from 'yaml';
import { dateOf } from '../../formats/dates.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { layerNumber, LAYERS, TEST_KINDS } from '../layers.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { elementId } from '../read/ids.js';
import { addressOf } from '../read/links.js';
import { firstName, requiredSections } from '../read/sections.js';
import { defaultFor } from '../rules/control.js';
import { todo } from '../rules/rule.js';
import { scalesOf } from '../scores/readiness.js';
import { mainCode } from '../drift/affected.js';
import { titleOfElement } from '../trace/graph.js';
import { tagLines, type Brief } from './brief.js';
import { contractSections, contractYaml, FIRST_CONTRACT_VERSION } from './contract.js';
import { taskSections } from './tasks.js';

const yaml = (value: object) => stringify(value, { lineWidth: 0, version: '1.1' });

/** The main elements of the layer directly above, each of which gets one here. */
const seedsOf = ({ sources, type }: Brief) =>
  sources
    .filter((doc: Doc) => LAYERS[type].sources.includes(doc.type))
    .flatMap((doc) =>
      withCode(doc, ...(doc.type === 'SPEC' ? [16, 21] : [mainCode(doc)]))
        .filter(({ form }) => form === 'dotted')
        .map((element) => ({
          tag: `@${doc.type.toLowerCase()}`,
          source: element.key,
          title: titleOfElement(element) || element.key,
        })),
    );

/** Where a layer's elements stand, their code, and what is asked of each. */
const HOMES: Partial<Record<Brief['type'], [section: string, code: number, asks: string]>> = {
  PRD: ['Functional Requirements', 1, 'what the product does'],
  EARS: ['Requirements', 25, 'WHEN a trigger, THE system SHALL act'],
  SYS: ['Functional Requirements', 1, 'what the system does'],
  REQ: ['Requirement Description', 1, 'the one thing that is required, and its context'],
  TSPEC: ['Test Case Details', 0, 'input, steps and the expected result'],
};

function ownSections(brief: Brief, links: string): Record<string, string> {
  if (brief.type === 'BRD')
    return { 'Business Objectives': todo('the objectives, and their success metrics') };
  if (brief.type === 'CTR') return contractSections(brief, links);
  if (brief.type === 'TASKS') return taskSections(brief);
  const [name, code, asks] = HOMES[brief.type] ?? [];
  const elements = seedsOf(brief).map(
    ({ tag, source, title }, at) =>
      `### ${elementId(brief.type, brief.number, TEST_KINDS[brief.kind ?? ''] ?? code ?? 0, at + 1)}: ${inlineText(title)}\n\n${todo(asks ?? '')}\n\n${tag}: ${source}`,
  );
  return name && elements.length > 0 ? { [name]: elements.join('\n\n') } : {};
}

function controlTable(brief: Brief, links: string): string {
  const { type, title, id, now } = brief;
  const known: Record<string, string | undefined> = {
    // Code derives all of a TASKS document, and an unattended run could never settle a [TODO] here.
    Author: brief.type === 'TASKS' ? 'specloom' : undefined,
    'Project Name': inlineText(title),
    Title: inlineText(title),
    'CTR ID': id,
    Created: dateOf(now),
    ...(type === 'CTR' && { Version: FIRST_CONTRACT_VERSION }),
    ...Object.fromEntries(
      ['BRD Reference', 'Source Document', 'Source SPEC'].map((name) => [name, links || undefined]),
    ),
  };
  const more = { CTR: ['CTR ID'], TASKS: ['Source SPEC'] };
  const names = [
    ...(type === 'CTR' || type === 'TASKS' ? more[type] : []),
    ...LAYERS[type].control,
    'Version',
    'Created',
    'Last Updated',
    'Author',
    ...scalesOf(type).map(({ name }) => `${name} Score`),
  ];
  return markdownTable(
    ['Item', 'Details'],
    [...new Set(names)].map((name) => [
      name,
      known[name] ??
        defaultFor({ type }, name, now) ??
        (name.endsWith('Score') ? '0%' : todo(name.toLowerCase())),
    ]),
  );
}

const TASKS_OUTLINE = [
  'Document Control',
  'Task Overview',
  'Dependency Graph',
  'Implementation Tasks',
  'Implementation Contracts',
  'Traceability',
];

function markdown(brief: Brief): string {
  const { type, kind, id, title, stem, sources } = brief;
  const links = sources.map((doc) => `[${doc.id}](${addressOf(`${stem}.md`, doc.path)})`).join(', ');
  const required = requiredSections({ layer: LAYERS[type], kind }).map(firstName);
  const expected = LAYERS[type].expected.map(firstName);
  const names =
    type === 'TASKS'
      ? TASKS_OUTLINE
      : expected.length === 0
        ? required
        : [...[...required, ...expected].filter((name) => name !== 'Traceability'), 'Traceability'];
  const bodies: Record<string, string> = {
    'Document Control': controlTable(brief, links),
    Traceability:
      tagLines(brief)
        .map((line) => `- ${line}`)
        .join('\n') || todo('what is to be derived from this'),
    ...ownSections(brief, links),
  };
  const front = {
    title: `${id}: ${title}`,
    tags: [type.toLowerCase(), `layer-${layerNumber(type)}-artifact`],
    custom_fields: {
      document_type: type === 'BRD' ? 'brd-document' : type.toLowerCase(),
      artifact_type: type,
      layer: layerNumber(type),
      architecture_approaches: [],
      priority: 'shared',
      development_status: 'draft',
      ...(type === 'BRD' && { deliverable_type: 'code', upstream_mode: 'none' }),
    },
  };
  const sections = names.map(
    (name, at) => `## ${at + 1}. ${name}\n\n${bodies[name] ?? todo(`write the ${name} section`)}`,
  );
  return `${[`---\n${yaml(front)}---`, `# ${id}: ${inlineText(title)}`, ...sections].join('\n\n')}\n`;
}

function feature(brief: Brief): string {
  const { id, title, number, now, tags } = brief;
  const seeds = seedsOf(brief);
  const steps = `    Given ${todo('the situation')}\n    When ${todo('the action')}\n    Then ${todo('the result')}`;
  const scenarios = (seeds.length > 0 ? seeds : [undefined]).map(
    (seed, at) =>
      `  @${elementId('BDD', number, 14, at + 1)}${seed ? ` ${seed.tag}:${seed.source}` : ''}\n  Scenario: ${seed?.title ?? todo('its name')}\n${steps}`,
  );
  const chain = tags
    .filter(([layer]) => layer !== 'EARS' || seeds.length === 0)
    .map(([layer, values]) =>
      (values ?? ['null']).map((value) => `@${layer.toLowerCase()}:${value}`).join(' '),
    );
  const control = [
    `# ${id}: ${title}`,
    '# Status: Draft',
    '# Version: 0.1',
    `# Created: ${dateOf(now)}`,
    `# Author: ${todo('author')}`,
    '# ADR-Ready Score: 0%',
  ];
  return `${[control.join('\n'), [...chain, `Feature: ${title}`].join('\n'), ...scenarios].join('\n\n')}\n`;
}

function spec({ id, title, tags, now }: Brief): string {
  const open = (...keys: string[]) =>
    Object.fromEntries(keys.map((key) => [key, { notes: todo(`specify the ${key}`) }]));
  return yaml({
    id,
    summary: title,
    metadata: {
      version: '0.1',
      status: 'draft',
      created_date: dateOf(now),
      last_updated: dateOf(now),
      authors: [todo('author')],
      task_ready_score: '0%',
    },
    traceability: {
      cumulative_tags: Object.fromEntries(tags.map(([layer, values]) => [layer.toLowerCase(), values])),
    },
    ...open(
      'architecture',
      'interfaces',
      'behavior',
      'performance',
      'security',
      'observability',
      'verification',
      'implementation',
    ),
  });
}

/** The files of a new document: what its sources tell, and a `[TODO]` wherever judgement is needed. */
export function skeletonOf(brief: Brief): [path: string, text: string][] {
  const { type, stem } = brief;
  if (type === 'BDD') return [[`${stem}.feature`, feature(brief)]];
  if (type === 'SPEC') return [[`${stem}.yaml`, spec(brief)]];
  return [
    [`${stem}.md`, markdown(brief)],
    ...(type === 'CTR' ? [[`${stem}.yaml`, contractYaml(brief)] satisfies [string, string]] : []),
  ];
}
