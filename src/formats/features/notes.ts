import { severityOf, type Judged, type Trial, type Verdict } from '../../model/feature-acceptance.js';
import type { Exchange } from '../../model/feature.js';
import { fenced, inlineText, markdownTable } from '../../model/untrusted.js';
import { exchangeLine } from './amend.js';

const listed = (lines: string[]) => lines.map((line) => `- ${inlineText(line)}`).join('\n');

const page = (title: string, parts: Record<string, string>, lead = '') =>
  `${[`# ${inlineText(title)}`, lead, ...Object.entries(parts).map(([name, body]) => `## ${name}\n\n${body || 'None.'}`)].filter(Boolean).join('\n\n')}\n`;

export const notesPage = (title: string, answers: Exchange[], approach: string, others: string[]) =>
  page(`Brainstorming Notes: ${title}`, {
    Questions: answers.map(exchangeLine).join('\n'),
    'Chosen Approach': inlineText(approach, 20_000),
    'Left to Separate Specs': listed(others),
  });

export const contextPage = (title: string, boundary: string, answers: Exchange[]) =>
  page(`${title} Context`, {
    'Feature Boundary': inlineText(boundary, 20_000),
    'Implementation Decisions': answers.map(exchangeLine).join('\n'),
    'Specific References': listed(
      answers.flatMap(({ answer }) => answer.match(/https?:\/\/\S+|`[^`]{1,200}`/g) ?? []),
    ),
    'Deferred Ideas': '',
  });

export interface Claim {
  claim: string;
  source: string;
  where: string;
}

export const researchPage = (name: string, confirmed: Claim[], uncertain: Claim[]) =>
  page(`Research: ${name}`, {
    Confirmed: listed(confirmed.map(({ claim, source, where }) => `${claim} (${source}: ${where})`)),
    Uncertain: listed(uncertain.map(({ claim }) => claim)),
  });

export interface Acceptance {
  verdict: Verdict;
  judged: Judged[];
  unfinished: string[];
  /** Requirements that no check bears on. */
  unmapped: string[];
  trials: Trial[];
  untried: number;
}

function trialText({ check, result, words, fixTask }: Trial, at: number): string {
  const head = `### ${at + 1}. ${inlineText(check)}\n\n**Result**: ${result}`;
  if (words === undefined) return head;
  return `${head}\n\n**Severity**: ${severityOf(words)}\n\n**Fix task**: ${fixTask ?? 'none'}\n\n${fenced(words)}`;
}

export function acceptanceText(
  date: string,
  { verdict, judged, unfinished, unmapped, trials, untried }: Acceptance,
): string {
  const rows = judged.map(({ id, text, met, evidence }) => [
    id,
    inlineText(text),
    met ? 'Met' : 'Not met',
    inlineText(evidence),
  ]);
  return [
    `## ${date}: ${verdict}`,
    markdownTable(['Id', 'Check', 'Result', 'Evidence'], rows),
    unfinished.length > 0 && `**Unfinished tasks**: ${unfinished.join(', ')}`,
    unmapped.length > 0 && `**Requirements with no check**: ${unmapped.join(', ')}`,
    untried > 0 && `**User checks not yet tried**: ${untried}`,
    ...trials.map(trialText),
  ]
    .filter(Boolean)
    .join('\n\n');
}
