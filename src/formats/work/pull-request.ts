import { PHASES, type Phase } from '../../model/phases.js';
import type { Source, WorkRecord } from '../../model/record.js';
import { referenceTo } from '../../model/schedule.js';
import { isSmall } from '../../model/sizing.js';
import { describeSpend, type Spend } from '../../model/spend.js';
import { clip, inert, inlineText, literalText, markdownTable } from '../../model/untrusted.js';
import { findFiles, readText } from '../files.js';
import { sections, withBody } from '../markdown.js';
import { criteriaOf, firstSentence, sectionText, stepsOf } from './contents.js';
import { evidenceRows, evidenceText } from './evidence.js';
import { fitTogether, foldedSkim } from './fitting.js';
import type { WorkDocuments } from './layout.js';
import { bullets } from './reports.js';
import { asResultsOf } from './results.js';

export interface PullRequestFacts {
  source: Source;
  record: WorkRecord;
  documents: WorkDocuments;
  spend: Spend;
  template: string | undefined;
  /** Turns a path in the repository into a link target. */
  link: (path: string) => string;
  /** The digest of what a gate would show now. */
  digestAt?: (gate: Phase) => string;
  /** The skim's sections, as Markdown. */
  skim?: string[];
}

/** GitHub's limit, and what of it is kept for headings, hidden marks and a note that the results are stale. */
const [MAX_BODY, FRAME] = [65_536, 1200];
/** A longer template would crowd out what it is there to introduce. */
const MAX_TEMPLATE = 30_000;
const CLAIMS_RESULTS = ['Evidence', 'Test Plan'];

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

function kpiTable({ record, documents }: PullRequestFacts): string {
  const rows = stepsOf(documents, record).flatMap(({ id, title }) => {
    const kpi = record.plan?.steps[id]?.kpi;
    if (!kpi) return [];
    const verdict = kpi.passed === null ? 'too little to judge by' : kpi.passed ? 'reached' : 'not reached';
    const score = kpi.score === null ? 'none' : `${kpi.score} of 10`;
    return [
      [literalText(`${id} ${title}`), score, `${kpi.threshold}: ${verdict}`, `${kpi.measured_weight}%`],
    ];
  });
  if (rows.length === 0) return '';
  return `Of each step, when it was committed:\n\n${markdownTable(['Step', 'Score', 'Threshold', 'Measured'], rows)}`;
}

const APPROVED: Record<Phase, string> = {
  'wf1-kickoff': 'The kickoff',
  'wf2-spec': 'The kickoff and the spec',
  'wf3-plan': 'The kickoff, the spec and the plan',
  'wf4-review': 'The kickoff, the spec and the reviewed plan',
  'wf5-implement': 'The code',
  'wf6-verify': 'The verified code',
  'wf7-pr': 'The code, for this pull request',
};

function approvalList({ record, digestAt }: PullRequestFacts): string {
  const given = PHASES.flatMap((gate) => {
    const approval = record.approvals?.[gate];
    if (!approval) return [];
    const { by, at, digest } = approval;
    const who = `${by ? literalText(by) : 'someone who gave no name'} on ${literalText(at.slice(0, 10))}`;
    const since = digestAt && digestAt(gate) !== digest ? ' **It has changed since.**' : '';
    return `${APPROVED[gate]} (content ${literalText(digest)}): approved by ${who}.${since}`;
  });
  return given.length > 0 ? bullets(given) : 'Nobody approved anything at a gate.';
}

function parts(facts: PullRequestFacts, goal: string): [string, string][] {
  const { source, record, documents } = facts;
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
    ['Evidence', evidenceText(evidenceRows(record, documents, true), verify?.evidence)],
    [
      'Test Plan',
      `Checks that specloom ran:\n\n${bullets(checks)}\n\nAs rated by the reviewing agent:\n\n${bullets(ratings)}`,
    ],
    ['KPIs', kpiTable(facts)],
    ['Look Closely', notes.length > 0 ? bullets(notes.map(text)) : ''],
    ['Approvals', approvalList(facts)],
    ['Related Issues', related],
  ];
  return all.filter(([, body]) => body !== '');
}

function footerOf({ record, documents, link, spend }: PullRequestFacts): string {
  const { kickoff, spec, plan } = documents;
  const links = Object.entries({ Kickoff: kickoff, ...(!isSmall(record) && { Spec: spec, Plan: plan }) });
  return [
    ...links.map(([name, { path }]) => `[${name}](${link(path)})`),
    ...(record.sizing ? [`Size: ${record.sizing.size}`] : []),
    describeSpend(spend),
  ].join(' · ');
}

/** The body always fits GitHub's limit, so the closing reference is never cut off. The skim gets the room that is left. */
export function pullRequestText(facts: PullRequestFacts): { title: string; body: string } {
  const { source, record, documents, template = '', skim = [] } = facts;
  const { evidence } = record.verify ?? {};
  const goal = sectionText(documents.kickoff.text ?? '', 'Goal') || (source.title ?? source.id);
  const footer = footerOf(facts);
  let body = template.length > MAX_TEMPLATE ? '' : template;
  const all = parts(facts, goal.split(/\n\s*\n/)[0] ?? goal);
  const fitted = fitTogether(
    all.map(([, content]) => content),
    MAX_BODY - FRAME - body.length - footer.length,
  );
  const filled = new Set<string>();
  for (const [at, [heading]] of all.entries()) {
    const plain = fitted[at] ?? '';
    const content =
      evidence && CLAIMS_RESULTS.includes(heading) ? asResultsOf(evidence.checked, plain) : plain;
    const slot = sections(body).find(({ title }) => !filled.has(title) && SYNONYMS[heading]?.test(title));
    body = slot
      ? withBody(body, slot, `${content}\n\n${slot.body.trim()}`)
      : `${body.trimEnd()}\n\n## ${heading}\n\n${content}\n`;
    filled.add(slot?.title ?? heading);
  }
  const whole = `specloom skim branch ${evidence?.base.slice(0, 12) ?? ''}..${evidence?.checked.slice(0, 12) ?? ''}`;
  const folded = foldedSkim(skim, whole, MAX_BODY - FRAME / 2 - body.length - footer.length);
  return {
    title: titleOf(goal, source),
    body: `${[body.trim(), folded, '---', footer].filter(Boolean).join('\n\n')}\n`,
  };
}
