import { dateOf } from '../../formats/dates.js';
import { nodeAt, setValue } from '../../formats/yaml-tree.js';
import type { Tier } from '../../model/documents.js';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import { contractOf } from '../read/contract.js';
import type { Doc } from '../read/document.js';
import type { Element } from '../read/elements.js';
import { GHERKIN_FENCE } from '../read/fences.js';
import { customField, field, specKeys } from '../read/fields.js';
import { elementId, ID_IN_TEXT, parseId } from '../read/ids.js';
import type { Project } from '../read/project.js';
import { holds, labelled, section, sectionsOf, tablesIn, wholeText } from '../read/sections.js';
import { tagsOf } from '../read/tags.js';
import { setField } from '../rules/control.js';
import { append, insert, replace, type FileEdit } from '../rules/rule.js';
import { dottedElements, layerOfId } from '../trace/graph.js';
import { mainCode, type Touched } from './affected.js';
import type { Drift } from './drift.js';

/** What every merged piece of text says of itself. */
export interface Stamp {
  tier: Tier;
  now: Date;
}

const origin = (by: string[], { tier, now }: Stamp) =>
  `source ${by.join(' ')}, tier ${tier}, ${now.toISOString()}`;
const editsOf = (change: { edits?: FileEdit[] } | undefined) => change?.edits ?? [];

/** A patch for tier 1, a minor version for tier 2, a major for tier 3. */
export function bumped(version: string | null, tier: Tier): string {
  const {
    1: prefix = '',
    2: major = '0',
    3: minor = '0',
    4: patch,
  } = /^(v?)(\d+)(?:\.(\d+))?(?:\.(\d+))?/i.exec(version ?? '') ?? [];
  const [one, two, rest] = [Number(major), Number(minor), patch === undefined ? '' : '.0'];
  return (
    prefix +
    (tier === 1
      ? `${one}.${two}.${Number(patch ?? 0) + 1}`
      : tier === 2
        ? `${one}.${two + 1}${rest}`
        : `${one + 1}.0${rest}`)
  );
}

/** The document's own version and date wherever it states them, and the versions that its tags cite. */
export function versionEdits(
  doc: Doc,
  project: Project,
  version: string,
  { files }: Drift,
  line: string,
): FileEdit[] {
  const { now } = project.settings;
  const [own, updated, front, contract] = [
    field(doc, 'Version'),
    field(doc, 'Last Updated'),
    customField(doc, 'version'),
    doc.type === 'CTR' ? contractOf(doc) : undefined,
  ];
  const inYaml = [
    { page: doc.prose[0], node: front?.node },
    { page: contract?.page, node: nodeAt(contract?.root, 'info', 'version') },
  ].flatMap(({ page, node }) =>
    page && node?.text ? [{ ...setValue(page.text, node, `"${version}"`), path: page.path }] : [],
  );
  const cited = tagsOf(doc).flatMap(({ page, to, reference }) => {
    const source =
      reference &&
      files.find(({ file }) => project.find(doc, reference).some(({ main }) => main.path === file));
    const [whole, lead = ''] = /^([^@\n]{0,100}@version: ?)[\w.]*\w/.exec(page.after(to)) ?? [];
    return whole && source?.version
      ? [{ path: page.path, from: to + lead.length, to: to + whole.length, text: source.version }]
      : [];
  });
  const history = section(doc, 'Change History');
  const [table] = tablesIn(history);
  const cells =
    history &&
    table &&
    history.page
      .words(table.header)
      .map((name) =>
        /version/i.test(name)
          ? version
          : /date/i.test(name)
            ? dateOf(now)
            : /change|desc|summary/i.test(name)
              ? inlineText(line)
              : '',
      );
  return [
    ...editsOf(own && setField(own, version)),
    ...editsOf(updated && setField(updated, dateOf(now))),
    ...inYaml,
    ...new Map(cited.map((edit) => [`${edit.path}:${edit.from}`, edit])).values(),
    ...editsOf(
      history &&
        table &&
        cells &&
        insert(history.page, table.to, `\n${markdownTable(cells, []).split('\n', 1).join('')}`),
    ),
  ];
}

/** Nothing of the element goes: it gains a mark, and below a heading some facts. */
function marked(
  { page, at, id, place, title }: Element,
  mark: string,
  note: string,
  facts: Record<string, string> = {},
): FileEdit[] {
  if (title.includes(mark)) return [];
  const [end, pairs] = [page.lineAt(at).to, Object.entries(facts)];
  const inLine = pairs.map(([name, value]) => `${name}: ${value}`).join('; ');
  if (page.format !== 'md' || page.zoneAt(at) === 'fence')
    return editsOf(insert(page, end, ` # ${mark} ${inLine} @merged: ${note}`.replace('  ', ' ')));
  const comment = `<!-- AUTO-MERGED: ${note} -->`;
  if (place !== 'heading')
    return editsOf(
      insert(
        page,
        at + id.length + (/^[*`_\]]{0,3}/.exec(page.after(at + id.length))?.[0].length ?? 0),
        ` ${mark} ${inLine && `(${inLine}) `}${comment}`,
      ),
    );
  const list = pairs.map(([name, value]) => `\n- **${name}**: ${value}`).join('');
  return editsOf(insert(page, end, ` ${mark}\n\n${comment}${list && `\n${list}`}`));
}

export const markUpdated = (doc: Doc, { element, by }: Touched, stamp: Stamp) =>
  marked(element, doc.type === 'TASKS' ? '[DRIFT-REVIEWED]' : '[UPDATED]', origin(by, stamp));

export const markWaiting = ({ element, by }: Touched, stamp: Stamp) =>
  marked(element, '[UPSTREAM-MODIFIED]', origin(by, stamp));

export function markObsolete(doc: Doc, { element, by }: Touched, stamp: Stamp): FileEdit[] {
  const [date, reason] = [dateOf(stamp.now), `${by.join(', ')} was removed or deprecated`];
  return doc.type === 'TASKS'
    ? marked(element, '[CANCELLED]', origin(by, stamp), {
        Status: 'cancelled',
        Cancelled: date,
        'Cancel-Reason': reason,
        'Original-Priority': labelled(element, 'Priority') ?? 'none',
      })
    : marked(element, '[DEPRECATED]', origin(by, stamp), {
        Deprecated: date,
        Reason: reason,
        Successor: 'none',
      });
}

export interface Drafted {
  id: string;
  source: string;
  title: string;
}

/** Any number that the document or its siblings mention is taken. */
export function freeIds(doc: Doc, project: Project, count: number): string[] {
  const [code, { number }] = [mainCode(doc), doc.main];
  const used = project
    .find(doc, { type: doc.type, number })
    .flatMap((entry) => wholeText(project.open(entry)).match(ID_IN_TEXT) ?? [])
    .flatMap((id) => parseId(id) ?? []);
  const highest = used.reduce(
    (most, one) =>
      one.type === doc.type && one.number === number && one.element?.code === code
        ? Math.max(most, one.element.sequence)
        : most,
    0,
  );
  return Array.from({ length: count }, (_, at) => elementId(doc.type, number, code, highest + at + 1));
}

const tagFor = (source: string) => `@${layerOfId(source).toLowerCase()}`;

function asScenario({ id, source, title }: Drafted, stamp: Stamp): string {
  return `  # @merged: ${origin([source], stamp)}\n  @${id} ${tagFor(source)}:${source} @draft @P2\n  Scenario: ${title}\n    Given [TODO: the situation]\n    When [TODO: the action]\n    Then [TODO: the result]`;
}

function asYaml({ id, source, title }: Drafted, stamp: Stamp): string {
  return `  # @merged: ${origin([source], stamp)}\n  - id: ${id}\n    title: ${JSON.stringify(title)}\n    status: draft\n    priority: P2\n    source: "${tagFor(source)}: ${source}"`;
}

function asHeading(doc: Doc, level: number, { id, source, title }: Drafted, stamp: Stamp): string {
  const facts = [
    '- **Status**: Draft',
    '- **Priority**: P2',
    `- **${doc.type === 'TASKS' ? 'SPEC Reference' : 'Source'}**: ${tagFor(source)}: ${source}`,
  ];
  return [
    `${'#'.repeat(level)} ${id}: ${inlineText(title)}`,
    `<!-- AUTO-MERGED: ${origin([source], stamp)} -->`,
    ...(doc.type === 'EARS' ? ['[TODO: write the statement]'] : []),
    facts.join('\n'),
  ].join('\n\n');
}

/** New elements go after the last of their kind, in the form of the file that has it. */
export function draftEdits(doc: Doc, drafts: Drafted[], stamp: Stamp): FileEdit[] {
  const last = dottedElements(doc).findLast(({ code }) => code === mainCode(doc));
  const page =
    doc.type === 'SPEC'
      ? (doc.pages.find(({ yaml }) => yaml) ?? doc.pages[0])
      : (last?.page ?? doc.prose[0] ?? doc.pages.at(-1));
  if (!page || drafts.length === 0) return [];
  const [whole, all] = [
    { page, from: 0, to: page.text.length },
    (form: (draft: Drafted) => string, gap: string) => drafts.map(form).join(gap),
  ];
  if (page.yaml) {
    const list = specKeys(doc).get('merged_elements')?.node ?? nodeAt(page.yaml.root, 'merged_elements');
    const items = all((draft) => asYaml(draft, stamp), '\n');
    return editsOf(
      list?.items
        ? insert(page, page.lineAt(list.to).to, `\n${items}`)
        : append(whole, `merged_elements:\n${items}`),
    );
  }
  const scenarios = all((draft) => asScenario(draft, stamp), '\n\n');
  const fence = page.outline.fences.findLast(({ language }) => GHERKIN_FENCE.test(language));
  if (doc.type === 'BDD')
    return editsOf(
      fence
        ? replace({ page, from: fence.body.to, to: fence.body.to }, `\n\n${scenarios}`)
        : append(whole, scenarios),
    );
  const home =
    last?.place === 'heading'
      ? last
      : sectionsOf(doc).findLast((part) => last && part.heading.level === 2 && holds(part, last));
  const level =
    last?.place === 'heading' ? (page.headings.find(({ from }) => from === last.from)?.level ?? 3) : 3;
  const blocks = all((draft) => asHeading(doc, level, draft, stamp), '\n\n');
  return editsOf(home ? append(home, blocks) : append(whole, `## Merged Elements\n\n${blocks}`));
}
