/**
 * Documents that try to make a check slow, or overflow its stack. Each entry takes the size of a document in
 * characters, and gives the texts of a project by path.
 */

const LAYERS = ['BRD', 'PRD', 'EARS', 'BDD', 'ADR', 'SYS', 'REQ', 'CTR', 'SPEC', 'TSPEC', 'TASKS'];
const CODES = { EARS: 25, BDD: 14, ADR: 12, CTR: 16, SPEC: 16, TSPEC: 40, TASKS: 18 };
const padded = (number) => String(number).padStart(2, '0');
const pathOf = (type, ending = 'md') =>
  `docs/${padded(LAYERS.indexOf(type) + 1)}_${type}/${type}-01_hostile/${type}-01_hostile.${ending}`;
const idOf = (type, at = 0) => `${type}.01.${padded(CODES[type] ?? 1)}.${padded(at + 1)}`;

/** `piece` is a text, or makes one from its number. */
function fill(size, piece) {
  if (typeof piece === 'string') return piece.repeat(Math.ceil(size / piece.length));
  let text = '';
  for (let at = 0; text.length < size; at++) text += piece(at);
  return text;
}

/** Sections are found by the words in their titles, so every rule reads what stands below this one. */
const EVERY_SECTION =
  '## Document Control, Objectives, Stakeholders, Functional Requirements, Constraints, Acceptance Criteria, ' +
  'Risks, Metrics, Context, Decision, Consequences, Alternatives, Requirement Description, Data Schema, ' +
  'Interface Definition, Error Handling, Quality Attributes, Testing Requirements, Implementation Notes, ' +
  'Contract Definition, Versioning Strategy, Examples, Verification, Messaging, Glossary, Tasks, Contracts';

const page = (type, body) => `---\ntags: [mvp]\n---\n\n# ${type}-01: Hostile\n\n${body}\n`;
const inElement = (type, body) => page(type, `${EVERY_SECTION}\n\n### ${idOf(type)}: First\n\n${body}`);
const one = (type, body) => (size) => ({ [pathOf(type)]: inElement(type, body(size)) });
const yaml = (type, body) => (size) => ({ [pathOf(type, 'yaml')]: body(size) });
const feature = (body) => (size) => ({ [pathOf('BDD', 'feature')]: `Feature: Hostile\n${body(size)}\n` });
const python = (body) => one('TASKS', (size) => `\`\`\`python\n${body(size)}\n\`\`\``);
const frontMatter = (body) => (size) => ({
  [pathOf('BRD')]: `---\n${body(size)}\n---\n\n# BRD-01: Hostile\n`,
});
const OPENAPI = 'openapi: 3.0.3\ninfo: { title: Hostile, version: "1" }\n';
const api = (body) => (size) => ({
  [pathOf('CTR')]: inElement('CTR', 'Nothing.'),
  [pathOf('CTR', 'yaml')]: OPENAPI + body(size),
});

/** Repeated in a document of every layer, and in a feature file. */
const PIECES = {
  'square brackets': '[',
  'round brackets': '(',
  'link openings': '[a](',
  images: '![a][',
  stars: '*',
  underscores: '_a',
  bars: '|',
  backticks: '`a``',
  'angle brackets': '<a ',
  'open comments': '<!--',
  spaces: ' ',
  'blank lines': '\n',
  hashes: '#',
  dashes: '-',
  digits: '1',
  'dotted digits': '1.',
  letters: 'a',
  capitals: 'A',
  'path steps': 'src/',
  'open marks': '[TODO: ',
  marks: 'TODO [TBD] ',
  prompts: '[fill in] ',
  keywords: 'WHEN the ',
  'empty tags': '@brd:',
  'tags on one line': '@brd: BRD.01.01.01 ',
  'values of one tag': (at) => (at === 0 ? '@brd: ' : `${idOf('BRD', at)}, `),
  'tag lines': (at) => `@brd: ${idOf('BRD', at)}\n`,
  'later ids': (at) => `TASKS-${padded(at)} `,
  'sub-documents': (at) => `@req: REQ-01-${String(at % 1000).padStart(3, '0')}\n`,
  'mixed ids': 'REQ-01.01.01 ',
  thresholds: (at) => `@threshold: PRD.01.limit (${at} ms)\n`,
  'broken links': (at) => `[a](${at}.md)\n`,
  anchors: (at) => `[Section 9: a](#${at})\n`,
  'same headings': '### Data Schema\n',
  'numbered headings': (at) => `### 2.${(at % 900) + 1} Part\n`,
  'element headings': (at, type) => `### ${idOf(type, at)}: Part\n\nThe service shall.\n\n`,
  'retired elements': (at, type) => `### ${idOf(type, at)} [DEPRECATED]\n\n### Part\n\n@brd: BRD-${at}\n\n`,
  'old ids': (at, type) => `### FR-${at}: See ${idOf(type, at)}\n`,
  rows: (at, type) => (at === 0 ? '| Id | Text |\n|---|---|\n' : `| ${idOf(type, at)} | fast |\n`),
  tables: '| a | b |\n|---|---|\n\n',
  items: (at, type) => `- ${idOf(type, at)} is easy\n`,
  'nested items': (at) => `${'  '.repeat(at % 60)}- a\n`,
  'ever deeper items': (at) => `${'  '.repeat(at)}- a\n`,
  'quoted lines': '> > a\n',
  labels: (at, type) => `**${idOf(type, at)}**: a\n`,
  fields: '**Ready Score**: [Name]\n',
  counts: 'the two items:\n- a\n\n',
  fences: '```py\n```\n',
  diagrams: '@diagram: a\n```mermaid\nsequenceDiagram\n```\n',
};

const everywhere = (piece) => (size) => {
  const body = (type) => `${fill(size, typeof piece === 'string' ? piece : (at) => piece(at, type))}.`;
  return {
    ...Object.fromEntries(
      LAYERS.filter((type) => type !== 'BDD').map((type) => [pathOf(type), inElement(type, body(type))]),
    ),
    ...feature(() => `Scenario: First\nGiven ${body('BDD')}`)(),
  };
};

const task = (at, fields) => `### ${idOf('TASKS', at + 1)}: Task\n\n${fields}\n\n`;

export const HOSTILE = {
  ...Object.fromEntries(Object.entries(PIECES).map(([name, piece]) => [name, everywhere(piece)])),

  'one long heading': one('REQ', (size) => `## ${fill(size, '( [ 1. ')}`),
  'one long link': one('REQ', (size) => `[a](${fill(size, '../a/')})`),
  'links to a long heading': one(
    'REQ',
    (size) => `## 1. ${fill(size / 2, 'a ')}{#a}\n\n${fill(size / 2, '[Section 1: b](#a)\n')}`,
  ),
  'subsections to renumber': (size) => ({
    [pathOf('BRD')]: page(
      'BRD',
      `## 2. Objectives\n\n${fill(size, (at) => `### 2.${(at % 900) + 1} Part\n`)}`,
    ),
  }),
  'overlapping ranges': (size) => ({
    [pathOf('BRD')]: inElement(
      'BRD',
      fill(size, (at) => `- ${idOf('BRD', at)}\n`),
    ),
    [pathOf('PRD')]: inElement(
      'PRD',
      fill(size, (at) => `@brd: ${idOf('BRD', at)} to ${idOf('BRD', 2 * at)}\n`),
    ),
  }),
  'unknown elements': (size) => ({
    [pathOf('BRD')]: inElement(
      'BRD',
      fill(size, (at) => `- ${idOf('BRD', at)}\n`),
    ),
    [pathOf('PRD')]: inElement(
      'PRD',
      fill(size, (at) => `@brd: BRD.01.02.${padded(at)}\n`),
    ),
  }),
  'spellings of a retired element': (size) => ({
    [pathOf('BRD')]: page('BRD', `## BRD.01.01.01 [DEPRECATED]\n\n${fill(size, 'a\n')}`),
    [pathOf('PRD')]: inElement(
      'PRD',
      fill(
        size,
        (at) =>
          `@brd: BRD.${[1, 8, 64].map((step) => `${'0'.repeat(Math.floor(at / step) % 8)}01`).join('.')}\n`,
      ),
    ),
  }),

  'forbidden tags': frontMatter((size) => `tags:\n${fill(size, '  - brd-001\n')}`),
  'front matter keys': frontMatter((size) => fill(size, (at) => `k${at}: { author: "[Name]" }\n`)),

  scenarios: feature((size) => fill(size, (at) => `@${idOf('BDD', at)}\nScenario: a\nGiven b\n`)),
  features: feature((size) => fill(size, 'Feature: a\nScenario: b\nGiven c\nd\n')),
  'comments above a scenario': feature((size) => `${fill(size, '# a: b\n')}Scenario: a\nThen b`),
  'names in an outline': feature(
    (size) =>
      `Scenario Outline: a\n${fill(size / 2, (at) => `Then <n${at}>\n`)}${fill(size / 2, 'Examples:\n| a |\n')}`,
  ),
  'spaces in a table': feature((size) => `Scenario: a\nThen b\n| a${fill(size, ' ')}b |`),

  'a chain of tasks': one('TASKS', (size) =>
    fill(size, (at) => task(at, `Upstream: ${idOf('TASKS', at + 2)}`)),
  ),
  'a ring of tasks': one('TASKS', (size) =>
    fill(size, (at) => task(at, `Upstream: ${idOf('TASKS', at + 2)}, ${idOf('TASKS', 1)}`)),
  ),
  'tasks that many wait for': one('TASKS', (size) =>
    fill(size, (at) => task(at, 'Downstream: T-1, T-2, T-3')),
  ),
  'a dense graph': (size) => {
    const side = Array.from({ length: 120 }, (_, at) => `T-${at}`).join('&');
    return {
      [pathOf('TASKS')]: page(
        'TASKS',
        `## Dependency Graph\n\n\`\`\`mermaid\n${fill(size, `${side} --> ${side}\n`)}\`\`\``,
      ),
    };
  },
  protocols: python((size) => fill(size, (at) => `class P${at}(Protocol):\n    def a(b): ...\n`)),
  'open signatures': python((size) => fill(size, `class P(Protocol):\n${'    def a(b, (c)'.repeat(1000)}\n`)),
  exceptions: python((size) => fill(size, 'class AError(Exception):\n')),
  'state enums': python(
    (size) =>
      fill(size / 2, (at) => `class S${at}State(Enum):\n    A = 1\n`) +
      `STATE_TRANSITIONS = {\n${fill(size / 2, (at) => `    S${at}State.B: 1,\n`)}}`,
  ),
  'one state enum, many times': python(
    (size) =>
      fill(size / 2, 'class State(Enum):\n    A = 1\n') +
      `STATE_TRANSITIONS = {\n${fill(size / 2, (at) => `    State.B${at}: 1,\n`)}}`,
  ),

  'YAML keys': yaml(
    'SPEC',
    (size) => `metadata:\n${fill(size, (at) => `  k${at}: "[TODO] SPEC.01.16.${at}"\n`)}`,
  ),
  'repeated YAML keys': yaml('SPEC', (size) => fill(size, 'a: 1\n')),
  'repeated YAML keys on one line': yaml('SPEC', (size) => `{ ${fill(size, 'a: 1, ')} }`),
  'one YAML line': yaml(
    'SPEC',
    (size) => `traceability: { cumulative_tags: { brd: [${fill(size, 'BRD-01, ')}] } }`,
  ),
  'YAML brackets': yaml('SPEC', (size) => fill(size, '[')),
  'YAML brackets that quotes close': yaml('SPEC', (size) => fill(size, '["]", ')),
  'YAML keys in one line': yaml('SPEC', (size) => fill(size, 'a: ')),
  'YAML errors': yaml('SPEC', (size) => fill(size, 'a: b: c\n')),
  'YAML tabs': yaml('SPEC', (size) => `a:\n${fill(size, '\t- b\n')}`),
  'YAML documents': yaml('SPEC', (size) => fill(size, '---\na: 1\n')),
  'YAML blank lines': yaml('SPEC', (size) => `a: |\n  b${fill(size, '\n')}  c`),
  'YAML spaces': yaml('SPEC', (size) => `a: b${fill(size, ' ')}c.md d\n  e`),
  'YAML merges': yaml(
    'SPEC',
    (size) => `a: &a\n${fill(size / 2, (at) => `  k${at}: 1\n`)}b:\n${fill(size / 2, '  - <<: *a\n')}`,
  ),
  'YAML aliases of one text': yaml(
    'SPEC',
    (size) => `a: &a ${fill(size / 2, 'b')}\n${fill(size / 2, 'a: *a\n')}`,
  ),
  'YAML plans': yaml('SPEC', (size) => fill(size, (at) => `- TASKS-${at}\n`)),
  'YAML blocks with pointers': one('SPEC', (size) =>
    fill(size, (at) => `\`\`\`yaml\n$ref: "#/k${at}"\n\`\`\`\n`),
  ),

  operations: api(
    (size) =>
      `paths:\n${fill(size, (at) => `  /p${at}: { get: { responses: { "200": { description: a } } } }\n`)}`,
  ),
  'one long enum': api(
    (size) =>
      `paths: {}\ncomponents: { schemas: { A: { required: [a], enum: [${fill(size, (at) => `v${at}, `)}] } } }`,
  ),
  parameters: api(
    (size) => `paths:\n  /a:\n    parameters:\n${fill(size, (at) => `      - $ref: "#/p${at}"\n`)}`,
  ),
  'one response for all': api(
    (size) =>
      `paths:\n${fill(size / 2, (at) => `  /p${at}: { get: { responses: { "200": { $ref: "#/x-a" }, "400": { $ref: "#/x-a" } } } }\n`)}` +
      `x-a:\n  description: ${fill(size / 4, 'a')}\n  content:\n${fill(size / 4, (at) => `    t${at}: { example: a }\n`)}`,
  ),
  'deep schemas': yaml('CTR', (size) => {
    const deep = `${'{ items: '.repeat(60)}{ type: a }${' }'.repeat(60)}`;
    return `asyncapi: 3.0.0\ninfo: { title: a, version: "1" }\ncomponents:\n  schemas:\n${fill(size, (at) => `    s${at}: ${deep}\n`)}`;
  }),
};
