import type { Source, WorkRecord } from '../../model/record.js';
import { referenceTo } from '../../model/schedule.js';
import { isSmall } from '../../model/sizing.js';
import { describeSpend, type Spend } from '../../model/spend.js';
import { clip, inert, inlineText } from '../../model/untrusted.js';
import { findFiles, readText } from '../files.js';
import { sections, withBody } from '../markdown.js';
import { criteriaOf, firstSentence, sectionText, stepsOf } from './contents.js';
import type { WorkDocuments } from './layout.js';
import { bullets } from './reports.js';

export interface PullRequestFacts {
  source: Source;
  record: WorkRecord;
  documents: WorkDocuments;
  spend: Spend;
  template: string | undefined;
  /** Turns a path in the repository into a link target. */
  link: (path: string) => string;
}

const text = (untrusted: string) => inert(inlineText(untrusted));

/** Our headings, and what a repository's template may call each. */
const SYNONYMS: Record<string, RegExp> = {
  Summary: /summary|description|overview|^what\b|^why\b|purpose|motivation/i,
  Changes: /^(?!type|breaking).*changes/i,
  'Test Plan': /\btest|verif/i,
  'Related Issues': /related|issue|ticket/i,
};

export async function readPullRequestTemplate(root: string): Promise<string | undefined> {
  for (const folder of ['.github', '.', 'docs']) {
    const [path] = await findFiles(`${root}/${folder}`, ['pull_request_template.md']);
    if (path) return (await readText(path))?.text;
  }
  return undefined;
}

function titleOf(goal: string, source: Source): string {
  const suffix = source.type === 'local' ? '' : ` (${referenceTo(source)})`;
  const sentence = inert(firstSentence(goal));
  const room = 71 - suffix.length;
  const cut = clip(sentence, room);
  return (sentence.length > room ? cut.replace(/(?<=.{40})\s\S*$/, '…') : cut) + suffix;
}

function parts({ source, record, documents }: PullRequestFacts, goal: string): [string, string][] {
  const { verify, overrides = [] } = record;
  const criteria = criteriaOf(documents);
  const checks = (verify?.checks ?? []).map(
    ({ name, result, detail }) => `[${result === 'passed' ? 'x' : ' '}] ${name}: ${result} (${text(detail)})`,
  );
  const ratings = (verify?.criteria ?? []).map(({ id, met, evidence }) => {
    const title = criteria.find((one) => one.id === id)?.title ?? '';
    return `[${met ? 'x' : ' '}] ${text(`${id} ${title}`)} — ${text(evidence)}`;
  });
  const notes = [...(verify?.notes ?? []), ...overrides.map(({ what }) => `Accepted by a person: ${what}`)];
  const ticket =
    source.type === 'github'
      ? `Closes #${source.id}`
      : text(`Ticket: ${source.url ?? `${source.type} ${source.id}`}`);
  const { base, trunk } = record.git;
  const related = trunk
    ? `${ticket}\n\n${text(`Stacked on \`${base ?? ''}\`: merge its pull request first. This one then moves towards \`${trunk}\`.`)}`
    : ticket;
  const all: [string, string][] = [
    ['Summary', bullets([goal, verify?.summary ?? ''].filter(Boolean).map(text))],
    ['Changes', bullets(stepsOf(documents, record).map(({ title }) => text(title)))],
    [
      'Test Plan',
      `Checks that specloom ran:\n\n${bullets(checks)}\n\nAs rated by the reviewing agent:\n\n${bullets(ratings)}`,
    ],
    ['Look Closely', notes.length > 0 ? bullets(notes.map(text)) : ''],
    ['Related Issues', related],
  ];
  // With this limit the whole body fits GitHub's, so that the closing reference is never cut off.
  return all.filter(([, body]) => body !== '').map(([heading, body]) => [heading, clip(body, 12_000)]);
}

export function pullRequestText(facts: PullRequestFacts): { title: string; body: string } {
  const { source, record, documents, template, link } = facts;
  const goal = sectionText(documents.kickoff.text ?? '', 'Goal') || (source.title ?? source.id);
  let body = template ?? '';
  const filled = new Set<string>();
  for (const [heading, content] of parts(facts, goal.split(/\n\s*\n/)[0] ?? goal)) {
    const slot = sections(body).find(({ title }) => !filled.has(title) && SYNONYMS[heading]?.test(title));
    body = slot
      ? withBody(body, slot, `${content}\n\n${slot.body.trim()}`)
      : `${body.trimEnd()}\n\n## ${heading}\n\n${content}\n`;
    filled.add(slot?.title ?? heading);
  }
  const { kickoff, spec, plan } = documents;
  const links = Object.entries({ Kickoff: kickoff, ...(!isSmall(record) && { Spec: spec, Plan: plan }) });
  const footer = [
    ...links.map(([name, { path }]) => `[${name}](${link(path)})`),
    ...(record.sizing ? [`Size: ${record.sizing.size}`] : []),
  ].join(' · ');
  return {
    title: titleOf(goal, source),
    body: `${body.trim()}\n\n---\n\n${footer} · ${describeSpend(facts.spend)}\n`,
  };
}
