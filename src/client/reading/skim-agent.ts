import pMap from 'p-map';
import { agentNamed } from '../../adapters/agents/errand.js';
import { NOTES, type SkimFile } from '../../adapters/skim/files.js';
import { shownLines } from '../../adapters/skim/report.js';
import {
  outlineAnswer,
  summariesAnswer,
  unsummarised,
  vetOutline,
  withSummaries,
} from '../../code/skim/proposed.js';
import { loadConfig } from '../../formats/config.js';
import { blocked, SpecloomError } from '../../model/errors.js';
import { fenced } from '../../model/untrusted.js';
import { AwaitsPerson, Errands } from '../errands.js';
import { EXIT, type Invocation } from '../invocation.js';
import type { Target } from './skim-targets.js';

const AT_ONCE = 5;
const LONGEST = 200_000;
/** Prose and data have no declarations, and are not worth an agent run in a diff. */
const NOT_CODE =
  /\.(?:md|markdown|txt|rst|adoc|json|lock|sum|csv|tsv|svg|snap|map)$|(?:^|\/)(?:LICENSE|pnpm-lock\.yaml)$/i;

/** The text goes into the prompt, since the agent's copy of the project may not be at the commit that is read. */
function errandOn({ path, text }: SkimFile, view: object = {}) {
  const numbered = text.split('\n').map((line, row) => `${row + 1}|${line}`);
  return {
    role: 'review' as const,
    task: path,
    files: [],
    view: { path: JSON.stringify(path), source: fenced(numbered.join('\n')), ...view },
  };
}

const leavesOf = (file: SkimFile) => shownLines(file).flatMap(({ leaf }) => leaf ?? []);

async function summarised(errands: Errands, file: SkimFile): Promise<SkimFile> {
  const leaves = leavesOf(file).map(({ name, line }) => ({ name, line }));
  const { answer } = await errands.ask({
    ...errandOn(file, { leaves }),
    job: 'skim-summaries',
    answer: summariesAnswer,
    vet: (done) =>
      unsummarised(
        leaves.map(({ line }) => line),
        done.answer.summaries,
      ),
  });
  return { ...file, outline: withSummaries(file.outline, answer.summaries) };
}

async function outlined(errands: Errands, file: SkimFile): Promise<SkimFile> {
  const { answer } = await errands.ask({
    ...errandOn(file),
    job: 'skim-outline',
    answer: outlineAnswer,
    vet: (done) => {
      const vetted = vetOutline(file.text, done.answer);
      return typeof vetted === 'string' ? vetted : undefined;
    },
  });
  const vetted = vetOutline(file.text, answer);
  if (typeof vetted === 'string') throw blocked(vetted);
  const note =
    'An agent wrote this outline. Its untagged lines were checked against the source, but it may leave a declaration out.';
  return {
    ...file,
    ...vetted,
    status: 'outlined',
    notes: [...file.notes.filter((one) => one !== NOTES.unsupported), note],
  };
}

/** A file that the agent fails on keeps what code made of it, and says so. */
export async function withAgent(invocation: Invocation, { root, files }: Target) {
  const { config } = await loadConfig(root);
  agentNamed(config, 'review');
  const errands = new Errands(invocation, root, config);
  const failures: { path: string; error: string; waits: boolean }[] = [];

  async function helped(file: SkimFile): Promise<SkimFile> {
    const isOther = file.status === 'unsupported' && !(file.change && NOT_CODE.test(file.path));
    if (!isOther && leavesOf(file).length === 0) return file;
    const noted = (note: string) => ({ ...file, notes: [...file.notes, note] });
    if (file.text.length > LONGEST) return noted('The file is too long to give to the agent.');
    invocation.progress(`Asking the agent about ${file.path}`);
    try {
      return await (isOther ? outlined : summarised)(errands, file);
    } catch (error) {
      if (!(error instanceof SpecloomError) || error.kind === 'input') throw error;
      failures.push({ path: file.path, error: error.message, waits: error instanceof AwaitsPerson });
      invocation.progress(`${file.path}: ${error.message}`);
      return noted('The agent gave no answer that could be used.');
    }
  }

  const done = await pMap(files, helped, { concurrency: AT_ONCE });
  const code =
    failures.length === 0 ? EXIT.done : failures.every(({ waits }) => waits) ? EXIT.waiting : EXIT.failed;
  return {
    files: done,
    code,
    failures: failures.map(({ path, error }) => ({ path, error })),
    spend: errands.spend,
  };
}
