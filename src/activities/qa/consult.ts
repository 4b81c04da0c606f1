import { join } from 'node:path';
import { runErrand, type Errand } from '../../adapters/agents/errand.js';
import { gitIn } from '../../adapters/git/git.js';
import { currentBranch, openRepository } from '../../adapters/git/repository.js';
import { answeredBy } from '../../adapters/qa/agent.js';
import { mirrorInto } from '../../adapters/qa/mirror.js';
import { notesOn } from '../../adapters/qa/notes.js';
import { faultIn } from '../../adapters/qa/sources.js';
import { reachOf } from '../../adapters/settings.js';
import { writeBytes } from '../../formats/files.js';
import { isOneLine, leavesOpen, sourcesOf } from '../../formats/qa/answer.js';
import { qaStore, type Draft, type Log } from '../../formats/qa/store.js';
import { inputError } from '../../model/errors.js';
import type { AgentResult, Try } from '../../model/jobs.js';
import { qaAnswer, type QaAnswer } from '../../model/qa.js';
import { fenced, oneLine } from '../../model/untrusted.js';
import { siteOf, type FlowPlace } from '../flow.js';
import { vigilOver } from './vigil.js';

const NOTES = '.specloom-qa';
/** How many entries a prompt holds in full, and how many in all. */
const RECALLED = { whole: 3, all: 40 };
const MOST_SOURCES = 100;

const CITES: QaAnswer['kind'][] = ['question', 'correction', 'deferred'];

export async function openConversation(place: FlowPlace, agent: string | undefined) {
  const { home, root } = place;
  const { config, env } = await siteOf(place);
  const { checkout } = await openRepository(root, env);
  if (checkout !== root)
    throw inputError(`repo: ${root} is not the top of its repository. Give ${checkout}.`);
  if (agent !== undefined) answeredBy(config, agent);
  const store = qaStore(home, root);
  return { log: store.logPath, entries: (await store.readLog()).entries.length };
}

function recalled({ entries }: Log): string {
  const told = entries.slice(-RECALLED.all).map((entry, at, all) => {
    const isWhole = at >= all.length - RECALLED.whole;
    return isWhole
      ? `${entry.id}: ${entry.question}\n${entry.answer_detail}`
      : `${entry.id}: ${oneLine(entry.question, 300)}\n${entry.answer_summary}`;
  });
  return told.length > 0 ? fenced(told.join('\n\n')) : '';
}

function faultsOf({ answer, cited }: Draft): string[] {
  const isBare = cited.length === 0 && answer.kind !== 'deferred' && !isOneLine(answer);
  return [
    ...cited.flatMap(({ source, fault }) => (fault ? [`${source}: ${fault}.`] : [])),
    ...(isBare && CITES.includes(answer.kind)
      ? ['It cites nothing. Give what it rests on as evidence.']
      : []),
  ];
}

export interface Consulted {
  /** The run whose answer is on disk. */
  key: string;
  faults: number;
}

/** One run of the agent on a message. With `mend`, it corrects the citations of that earlier run. */
export async function consult(
  place: FlowPlace,
  { text, agent, mend }: { text: string; agent: string | undefined; mend: string | undefined },
  run: Try,
): Promise<AgentResult<Consulted>> {
  const { home, root } = place;
  const [store, site] = [qaStore(home, root), await siteOf(place)];
  const config = answeredBy(site.config, (await store.wishes.read())?.agent ?? agent);
  const repository = await openRepository(root, site.env);
  const [git, reach] = [gitIn(root, site.env), reachOf(repository, config)];
  const [log, earlier] = [await store.readLog(), mend ? await store.draft(mend).require() : undefined];
  const [vigil, breach] = [vigilOver(place, repository, run.key), store.breach(run.key)];
  const errand: Errand<QaAnswer> = {
    job: 'qa',
    role: 'review',
    task: '',
    files: [],
    view: {
      branch: (await currentBranch(git)) ?? 'none (a detached HEAD)',
      notes: NOTES,
      earlier: recalled(log),
      last: log.entries.at(-1)?.id,
      unclear: log.unclear && { message: fenced(log.unclear.message), asked: fenced(log.unclear.asked) },
      message: fenced(text),
      mend: earlier && {
        draft: fenced(JSON.stringify(earlier.answer, null, 2), 'json'),
        faults: faultsOf(earlier),
      },
    },
    answer: qaAnswer,
    vet({ answer }) {
      if (sourcesOf(answer).length > MOST_SOURCES) return `It cites more than ${MOST_SOURCES} places.`;
      return [answer.answer, answer.uncertainty].some(leavesOpen)
        ? 'Its answer leaves a code block or an HTML comment open.'
        : undefined;
    },
    async furnish(copy) {
      await mirrorInto(copy, repository);
      const about = [text, log.unclear?.message, log.entries.at(-1)?.question].join('\n');
      const notes = await notesOn(repository, reach, about);
      for (const [name, note] of Object.entries(notes)) await writeBytes(join(copy, NOTES, name), note);
      await vigil.begin(copy);
      return Object.keys(notes).map((name) => `${NOTES}/${name}`);
    },
    async inspect(copy, written) {
      const found = await vigil.breach(copy, written);
      if (found !== undefined) await breach.write(found);
    },
  };
  const result = await runErrand({ ...site, config }, errand, run);
  if (result.outcome !== 'manual') await vigil.end();
  const spent = { usage: result.usage, runs: result.runs, changed: false, notes: [] };
  // Another try would take the changed repository for its start, and so hide the change.
  if ((await breach.read()) !== undefined) return { outcome: 'answered', key: run.key, faults: 0, ...spent };
  if (result.outcome !== 'answered') return result;
  const draft: Draft = { answer: result.answer, cited: [] };
  for (const source of CITES.includes(result.answer.kind) ? sourcesOf(result.answer) : [])
    draft.cited.push({ source, fault: await faultIn(git, reach, source) });
  await store.draft(run.key).write(draft);
  return { outcome: 'answered', key: run.key, faults: faultsOf(draft).length, ...spent };
}
