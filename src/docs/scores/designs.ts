import { TEST_KINDS } from '../layers.js';
import { contractOf, hasExamples, isFailure, namesParties, untypedBodies } from '../read/contract.js';
import type { Doc } from '../read/document.js';
import { elementsOf, withCode } from '../read/elements.js';
import { ID_IN_TEXT, parseId } from '../read/ids.js';
import type { Project } from '../read/project.js';
import {
  CODE_PATH,
  criteriaOf,
  hasInterface,
  hasTypedModel,
  listsErrors,
  TIMED,
} from '../read/requirement.js';
import { hasText, section, textOf } from '../read/sections.js';
import { edgesOf, plannedTasks, type TaskFacts } from '../read/tasks.js';
import { EXAMPLE_KINDS, listsCodes, VERSION_POLICY } from '../rules/ctr.js';
import { cycleOf, disagreements, hasContracts, hubsOf, isKnownTask } from '../rules/tasks.js';
import {
  cites,
  filled,
  isSatisfied,
  keyed,
  lists,
  says,
  share,
  TAGS,
  withoutTodos,
  written,
  type Check,
  type Scale,
} from './checks.js';

const inSection = (name: string, asks: string, ...patterns: Pick<RegExp, 'test'>[]): Check => [
  `${name} ${asks}`,
  (doc) => patterns.every((pattern) => pattern.test(withoutTodos(textOf(section(doc, name))))),
];
const eachTask = (asks: string, passes: (task: TaskFacts, doc: Doc, project: Project) => unknown): Check => [
  `each task ${asks}`,
  (doc, project) => share(plannedTasks(doc), (task) => passes(task, doc, project)),
];
const testCases = (doc: Doc) => withCode(doc, ...Object.values(TEST_KINDS));

function eachOperation(
  asks: string,
  passes: (contract: NonNullable<ReturnType<typeof contractOf>>, at: number) => boolean,
): Check {
  return [
    `each operation ${asks}`,
    (doc) => {
      const contract = contractOf(doc);
      if (!contract || (contract.fault && contract.operations.length === 0)) return false;
      return (
        contract.operations.length === 0 ||
        share([...contract.operations.keys()], (at) => passes(contract, at))
      );
    },
  ];
}

function graphShare(doc: Doc, project: Project): number {
  const edges = [...edgesOf(doc)];
  if (cycleOf(doc)) return 0;
  const resolved = edges.filter((edge) =>
    edge.split(' ').every((key) => isKnownTask(doc, project, key)),
  ).length;
  return edges.length === 0 ? 1 : Math.max(0, resolved - [...disagreements(doc)].length) / edges.length;
}

function citesDesign({ body }: TaskFacts, doc: Doc, project: Project): boolean {
  const cited = [...textOf(body).matchAll(ID_IN_TEXT)]
    .flatMap(([id]) => parseId(id) ?? [])
    .filter(({ type }) => type === 'SPEC' || type === 'TSPEC');
  return cited.length > 0 && cited.every((reference) => project.resolves(doc, reference));
}

/** The layers that say how it is built and tested. */
export const DESIGNS: Record<'REQ' | 'CTR' | 'SPEC' | 'TSPEC' | 'TASKS', Scale[]> = {
  REQ: [
    {
      name: 'SPEC-Ready',
      target: 90,
      parts: [
        ['Interface', 20, ['an interface is defined', hasInterface]],
        ['Data schema', 15, ['there is a typed model or field table', hasTypedModel]],
        ['Errors', 15, ['errors are listed', listsErrors]],
        [
          'Quality attributes',
          15,
          written('quality attributes'),
          inSection('Quality Attributes', 'has a timed target', TIMED),
        ],
        ['Configuration', 10, written('configuration')],
        [
          'Guidance',
          10,
          written('implementation notes'),
          inSection('Implementation Notes', 'names a code path', CODE_PATH),
        ],
        [
          'Acceptance criteria',
          10,
          ['there are three criteria', (doc) => Math.min(1, criteriaOf(doc).length / 3)],
        ],
        ['Traceability', 5, TAGS],
      ],
    },
  ],
  CTR: [
    {
      name: 'SPEC-Ready',
      target: 90,
      parts: [
        [
          'Schema',
          35,
          ['the YAML is valid', (doc) => contractOf(doc) !== undefined && !contractOf(doc)?.fault],
          eachOperation('has its schemas', (contract, at) =>
            contract.operations.slice(at, at + 1).every((one) => untypedBodies(contract, one).length === 0),
          ),
          [
            'the YAML or the text has examples',
            (doc) =>
              hasExamples(contractOf(doc)?.page.text ?? '') ||
              hasText(section(doc, 'Examples'), { headings: false }),
          ],
        ],
        [
          'Errors',
          25,
          ['error codes are listed', (doc) => listsCodes(section(doc, 'Error Handling'))],
          says('retry, retries, backoff'),
          eachOperation(
            'has a failure response',
            ({ operations }, at) => operations[at]?.responses.some(isFailure) ?? false,
          ),
        ],
        [
          'Quality attributes',
          20,
          inSection('Quality Attributes', 'has a timed target', TIMED),
          says('SLA, availab, uptime'),
          says('idempoten'),
        ],
        [
          'Traceability',
          10,
          [
            '`@req` and `@adr` resolve',
            (doc, project) => isSatisfied(doc, project, 'REQ') && isSatisfied(doc, project, 'ADR'),
          ],
          inSection('Contract Definition', 'names provider and consumer', { test: namesParties }),
        ],
        [
          'Documentation',
          10,
          inSection('Examples', 'shows a success', EXAMPLE_KINDS.success),
          inSection('Versioning Strategy', 'has a policy', VERSION_POLICY),
          says('deprecat'),
        ],
      ],
    },
  ],
  SPEC: [
    {
      name: 'TASKS-Ready',
      target: 90,
      parts: [
        ['Interfaces', 25, filled('interfaces'), filled('behavior')],
        ['Data models', 20, keyed('model, schema, entities')],
        ['Validation rules', 15, keyed('validation')],
        ['Errors', 15, keyed('error, exception')],
        ['Test approach', 10, keyed('test, verification')],
        ['Traceability', 10, TAGS],
        ['Performance', 5, filled('performance')],
      ],
    },
  ],
  TSPEC: [
    {
      name: 'TASKS-Ready',
      target: 90,
      parts: [
        [
          'Test kinds',
          25,
          written('test scope'),
          ['there are test cases', (doc) => testCases(doc).length > 0],
        ],
        ['Coverage matrix', 20, lists('coverage matrix, rollback')],
        ['SPEC alignment', 20, cites('SPEC')],
        [
          'Ids',
          15,
          ['each case has a dotted id', (doc) => share(elementsOf(doc).all, ({ form }) => form === 'dotted')],
        ],
        ['Tags', 10, TAGS],
        [
          'Assertions',
          10,
          [
            'each case says what is expected',
            (doc) =>
              share(testCases(doc), (one) => /expect|assert|\bthen\b|criteria|threshold/i.test(textOf(one))),
          ],
        ],
      ],
    },
  ],
  TASKS: [
    {
      name: 'CODE-Ready',
      target: 90,
      parts: [
        [
          'Task completeness',
          25,
          eachTask(
            'has a priority, a complexity, a SPEC reference and criteria',
            ({ priority, complexity, source, body }) =>
              priority && complexity && source && /acceptance|criteria|done when/i.test(textOf(body)),
          ),
        ],
        [
          'Dependency graph',
          20,
          ['each dependency resolves and matches the graph, with no cycle', graphShare],
        ],
        [
          'Priorities',
          15,
          eachTask('has a priority from P0 to P3', ({ priority = '' }) => /\bP[0-3]\b/.test(priority)),
        ],
        [
          'Contracts',
          15,
          [
            'there are contracts, if three tasks wait for one',
            (doc) => hubsOf(doc).size === 0 || hasContracts(doc),
          ],
        ],
        ['Tags', 15, TAGS],
        ['SPEC/TSPEC alignment', 10, eachTask('cites SPEC or TSPEC ids that resolve', citesDesign)],
      ],
    },
  ],
};
