import { stripVTControlCharacters } from 'node:util';
import { glob } from 'tinyglobby';
import { redact } from '../adapters/processes/secrets.js';
import { readTail } from '../formats/files.js';
import { digestOf } from '../formats/home.js';
import { memoryFor, type Occasion } from '../formats/memory/context.js';
import type { Exchanges } from '../formats/work/store.js';
import { CHECKS } from '../model/checks.js';
import { describeFinding, type Finding } from '../model/findings.js';
import type { AgentRun } from '../model/jobs.js';
import { fenced } from '../model/untrusted.js';
import type { Workspace } from './workspace.js';

const LOG_BYTES = 8000;
const GUIDES = [
  '{AGENTS,CLAUDE,GEMINI,CONTRIBUTING}.md',
  '{docs,.github}/{contributing,development,copilot-instructions}.md',
];
const DIFF_CHARS = 120_000;

/** Mustache has no test for an empty list, so a list is absent or holds `items`. */
export const list = <T>(items: T[] | undefined) => (items?.length ? { items } : undefined);
export const quoted = (text: string) => text.replace(/^/gm, '> ');
export const conversation = (exchanges: Exchanges | undefined) =>
  list(exchanges?.map(({ question, answer }) => ({ question, answer: quoted(answer) })));

/** Whole files, the smallest first, so that one generated file cannot crowd out the rest. */
export function shownDiff(all: string[]): string | undefined {
  if (all.length === 0) return undefined;
  let room = DIFF_CHARS;
  const fitting = new Set(
    all.toSorted((one, other) => one.length - other.length).filter(({ length }) => (room -= length) >= 0),
  );
  const shown = (patch: string) =>
    fitting.has(patch)
      ? patch
      : `${patch.slice(0, patch.indexOf('\n'))}\n(too large to show; read the file)\n`;
  return fenced(
    all
      .map(shown)
      .join('')
      .slice(0, 2 * DIFF_CHARS),
    'diff',
  );
}

/** The end of a log, and the first failures if they lie before it. */
async function logExcerpt(path: string): Promise<string> {
  const text = stripVTControlCharacters(await readTail(path, 4 << 20));
  if (text.length <= LOG_BYTES) return text;
  const [earlier, end] = [text.slice(0, -LOG_BYTES), text.slice(-LOG_BYTES)];
  const first = earlier.search(/^\s*(not ok |FAIL\b|FAILED\b|--- FAIL|●|✖)|\berror\b[ :[]/m);
  return `${first === -1 ? '' : `[…]\n${earlier.slice(first, first + LOG_BYTES / 2)}\n`}[…]\n${end}`;
}

async function findingView({ env }: Workspace, finding: Finding) {
  const output = finding.log && fenced(redact(await logExcerpt(finding.log), env));
  return { line: describeFinding(finding), suggestion: finding.suggestion, output };
}

/** What any prompt for a job in a worktree may show. */
export async function commonView(workspace: Workspace, run: AgentRun) {
  const { context, settings, store } = workspace;
  const [decisions, findings, guides] = await Promise.all([
    store.decisions.read(),
    Promise.all((run.findings ?? []).map((finding) => findingView(workspace, finding))),
    glob(GUIDES, { cwd: context.worktree, caseSensitiveMatch: false }),
  ]);
  const commands = { ...settings.commands, gate: context.task?.gate };
  return {
    work: context.id,
    worktree: context.worktree,
    branch: context.branch,
    guides: guides.map((path) => `\`${path}\``).join(', '),
    language: settings.config.language,
    attended: !context.yes,
    instruction: run.instruction && quoted(run.instruction),
    decisions: conversation(decisions),
    findings: list(findings),
    laterRound: run.since !== undefined,
    checks: list(
      [...CHECKS, 'gate' as const].flatMap((name) =>
        commands[name] ? [{ name, command: commands[name] }] : [],
      ),
    ),
    results: list(run.checks?.map((check) => ({ ...check, command: commands[check.name] }))),
    problem: run.problem,
  };
}

/** The user's checkout has the latest notes, committed or not, and no agent of this work can have edited it. */
export async function recall({ ref, store }: Workspace, occasion: Occasion) {
  const { memory, notes } = await memoryFor(ref.repo, occasion);
  for (const text of notes) store.note({ run: `memory ${digestOf(text)}`, number: 0, text });
  return memory;
}
