import { nodeAt, type YamlNode } from '../../formats/yaml-tree.js';
import { inlineText } from '../../model/untrusted.js';
import type { Doc } from '../read/document.js';
import { specKeys } from '../read/fields.js';
import { elementId, parseId } from '../read/ids.js';
import { todo } from '../rules/rule.js';
import { dottedElements, titleOfElement } from '../trace/graph.js';
import type { Brief } from './brief.js';
import { contractsNeeded, contractsScaffold } from './task-contracts.js';

interface Unit {
  title: string;
  /** The id that it comes from. */
  source: string;
  /** Models come first, then what uses them, then the tests. */
  stage: 0 | 1 | 2;
}

const DATA_MODEL = 17;

const below = (node: YamlNode): YamlNode[] => [
  node,
  ...(node.items ?? node.entries?.map((entry) => entry.node) ?? []).flatMap(below),
];
const nameOf = (node: YamlNode | undefined) =>
  ['name', 'title', 'signature', 'rule', 'description']
    .map((key) => nodeAt(node, key)?.text)
    .find(Boolean)
    ?.split('(', 1)
    .join('');

/** One for each element of the SPEC; where it has none, for each of its interfaces. */
function unitsOf(spec: Doc): Unit[] {
  const maps = new Map(
    [...specKeys(spec).values()]
      .flatMap(({ node }) => below(node))
      .map((node) => [nodeAt(node, 'id')?.text, node]),
  );
  const elements = dottedElements(spec)
    .filter(({ retired }) => !retired)
    .map((element): Unit => ({
      title: nameOf(maps.get(element.id)) ?? titleOfElement(element),
      source: element.key,
      stage: parseId(element.key)?.element?.code === DATA_MODEL ? 0 : 1,
    }));
  const interfaces = specKeys(spec).get('interfaces')?.node;
  const names =
    interfaces?.items?.map((item) => nameOf(item) ?? item.text) ??
    interfaces?.entries?.map(({ key }) => key) ??
    [];
  return elements.length > 0
    ? elements
    : names.flatMap((title) => (title ? [{ title, source: spec.id, stage: 1 }] : []));
}

export function taskSections({ sources, number }: Brief): Record<string, string> {
  const specs = sources.filter(({ type }) => type === 'SPEC');
  const cases = sources
    .filter(({ type }) => type === 'TSPEC')
    .flatMap(dottedElements)
    .filter(({ retired }) => !retired);
  const units = [
    ...specs.flatMap(unitsOf),
    ...cases.map((one): Unit => ({ title: titleOfElement(one), source: one.key, stage: 2 })),
  ];
  const tasks = units
    .toSorted((one, other) => one.stage - other.stage)
    .map((unit, at) => ({ ...unit, id: elementId('TASKS', number, 18, at + 1), node: `t${at + 1}` }));
  if (tasks.length === 0) return {};
  const stages = [0, 1, 2]
    .map((stage) => tasks.filter((task) => task.stage === stage))
    .filter((own) => own.length > 0);
  const neighbours = (task: (typeof tasks)[number], step: number) =>
    stages[stages.findIndex((own) => own.includes(task)) + step] ?? [];
  const ids = (some: typeof tasks) => some.map(({ id }) => id).join(', ') || 'None';
  const written = tasks.map((task) => {
    const isTest = task.stage === 2;
    const fields = {
      Priority: ['P0', 'P1', 'P2'][task.stage] ?? '',
      'Estimated Complexity': todo('1/5 to 5/5'),
      'SPEC Reference': isTest ? [...specs.map(({ id }) => id), task.source].join(', ') : task.source,
      Upstream: ids(neighbours(task, -1)),
      Downstream: ids(neighbours(task, 1)),
      Acceptance: isTest ? `${task.source} is automated, and passes.` : todo('when it is done'),
    };
    const title = `${isTest ? 'Test' : 'Implement'} ${inlineText(task.title, 100) || task.source}`;
    return `### ${task.id}: ${title}\n\n${Object.entries(fields)
      .map(([name, value]) => `- **${name}**: ${value}`)
      .join('\n')}`;
  });
  const arrows = stages
    .slice(1)
    .map(
      (own, at) =>
        `  ${(stages[at] ?? []).map(({ node }) => node).join(' & ')} --> ${own.map(({ node }) => node).join(' & ')}`,
    );
  const hubs = tasks.filter((task) => neighbours(task, 1).length >= 3);
  return {
    'Implementation Tasks': written.join('\n\n'),
    'Dependency Graph': [
      '```mermaid',
      'flowchart LR',
      ...tasks.map(({ node, id }) => `  ${node}[${id}]`),
      ...arrows,
      '```',
    ].join('\n'),
    'Implementation Contracts': contractsScaffold(
      contractsNeeded(
        tasks.map(({ id, source }) => ({ key: id, source })),
        new Set(hubs.map(({ id }) => id)),
        specs,
      ),
    ),
  };
}
