import { digestOf } from '../../formats/home.js';
import type { Doc } from '../read/document.js';
import { specKeys } from '../read/fields.js';
import { parseId } from '../read/ids.js';
import { grouped } from '../read/inventory.js';
import type { Project } from '../read/project.js';
import { section, textOf } from '../read/sections.js';
import { chainTags } from '../read/tags.js';
import { tasksOf } from '../read/tasks.js';
import { append, replace, todo, type Change } from '../rules/rule.js';

const [INTERFACE, DATA_MODEL] = [16, 17];
/** This many states or errors make a contract worth writing. */
const COMPLEX = 3;

interface Need {
  kind: string;
  reason: string;
}

const FAMILIES: [kind: string, key: RegExp][] = [
  ['State machine', /^states?(?:_machines?|_transitions)?$/],
  ['Exception hierarchy', /^(?:errors|exceptions)$/],
  ['Dependency-injection interface', /^(?:dependency_injection|injected)$/],
];

const specElements = (text = '') => text.match(/\bSPEC(?:\.\d{1,9}){3}\b/g) ?? [];
const codeOf = (id: string) => parseId(id)?.element?.code;

/** `hubs` are the tasks that three or more wait for. */
export function contractsNeeded(
  tasks: { key: string; source: string | undefined }[],
  hubs: Set<string>,
  specs: Doc[],
): Need[] {
  const awaited = tasks
    .filter(({ key }) => hubs.has(key))
    .map(({ key, source }) => ({
      kind: specElements(source).some((id) => codeOf(id) === DATA_MODEL)
        ? 'Data model'
        : 'Protocol interface',
      reason: `three or more tasks wait for ${key}`,
    }));
  const uses = tasks.flatMap(({ source }) => specElements(source)).filter((id) => codeOf(id) === INTERFACE);
  const shared = [...grouped(uses, (id) => id)]
    .filter(([, all]) => all.length > 1)
    .map(([id, all]) => ({ kind: 'Protocol interface', reason: `${all.length} tasks share ${id}` }));
  const families = specs.flatMap((spec) =>
    [...specKeys(spec)].flatMap(([key, { node }]) => {
      const [kind] = FAMILIES.find(([, pattern]) => pattern.test(key)) ?? [];
      const count = (node.items ?? node.entries ?? []).length;
      return kind && count >= COMPLEX ? [{ kind, reason: `${spec.id} has ${count} under ${key}` }] : [];
    }),
  );
  return [...awaited, ...shared, ...families];
}

export const specsOf = (doc: Doc, project: Project) => [
  ...new Set(
    chainTags(doc, 'SPEC')
      .flatMap(({ reference }) => (reference ? project.find(doc, reference) : []))
      .map((entry) => project.open(entry)),
  ),
];

export const needsOf = (doc: Doc, project: Project, hubs: Set<string>) =>
  contractsNeeded(tasksOf(doc), hubs, specsOf(doc, project));

const markOf = (text: string) => `<!-- specloom:contracts ${digestOf(text).slice(0, 8)} -->`;

/** Its mark tells later whether anyone has written in it. */
export function contractsScaffold(needs: Need[]): string {
  const text =
    needs.length === 0
      ? 'None is needed: no task has three or more that wait for it.'
      : [
          '| Kind | Needed because | Contract |',
          '| --- | --- | --- |',
          ...needs.map(
            ({ kind, reason }) => `| ${kind} | ${reason} | ${todo('write it in a code block below')} |`,
          ),
        ].join('\n');
  return `${markOf(text)}\n\n${text}`;
}

/** Makes the generated list anew. One that has been written in, and any contract of a person's, stays. */
export function regeneratedContracts(doc: Doc, project: Project, hubs: Set<string>): Change | undefined {
  const part = section(doc, 'Implementation Contracts / Contracts');
  if (!part) return undefined;
  const fresh = contractsScaffold(needsOf(doc, project, hubs));
  if (textOf(part).trim() === '') return append(part, fresh);
  const found = /(<!-- specloom:contracts \w{8} -->)\n\n(.+(?:\n.+)*)/.exec(textOf(part));
  if (!found || found[1] !== markOf(found[2] ?? '') || found[0] === fresh) return undefined;
  const from = part.from + found.index;
  return replace({ page: part.page, from, to: from + found[0].length }, fresh);
}
