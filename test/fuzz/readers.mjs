// The thread in which inputs are read. It answers each with `read`, `refused` or the stack of a crash.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { agentFor } from '../../dist/adapters/agents/registry.js';
import { sourceAt } from '../../dist/adapters/tasks/registry.js';
import { issue, markdownOf } from '../../dist/adapters/trackers/jira/issues.js';
import { localTracker } from '../../dist/adapters/trackers/local.js';
import { frozen } from '../../dist/adapters/trackers/brief.js';
import { check } from '../../dist/docs/check.js';
import { readCritique } from '../../dist/docs/critiques/read.js';
import { decoded } from '../../dist/docs/read/disk.js';
import { Project } from '../../dist/docs/read/project.js';
import { latestReview, readReview } from '../../dist/docs/reports/read.js';
import { openProject } from '../../dist/docs/select.js';
import { lastJsonObject } from '../../dist/formats/answer.js';
import { loadConfig } from '../../dist/formats/config.js';
import { parseCoverage } from '../../dist/formats/coverage.js';
import { readDependencies } from '../../dist/formats/dependencies.js';
import { parseJson, validate } from '../../dist/formats/json.js';
import { readReviewStatus } from '../../dist/formats/tasks/review-report.js';
import { readJUnit, readTap } from '../../dist/formats/test-results.js';
import { decodeText } from '../../dist/formats/text.js';
import { documentFaults } from '../../dist/formats/work/validation.js';
import { readAnswer } from '../../dist/model/answers.js';
import { inputError, SpecloomError } from '../../dist/model/errors.js';
import { kickoff, plan, spec } from '../support/documents.mjs';
import { EXAMPLE } from './samples.mjs';

const { root } = workerData;
const { project: example } = await openProject(resolve(EXAMPLE));
const onText = (read) => (bytes, sample) => read(decodeText(bytes, 'input').text, sample);

function save(bytes, { path, beside }) {
  rmSync(root, { recursive: true, force: true });
  for (const [name, content] of Object.entries({ '.wf/.keep': '', ...beside, [path]: bytes })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

function exampleWith(path, bytes) {
  const content = decoded(bytes);
  if ('refused' in content) throw inputError(content.why);
  return new Project(example.tree.with(new Map([[path, { origin: undefined, content }]])), example.settings);
}

const readTicket = (ticket) => [frozen(ticket), readDependencies(ticket.body)];

function readJira(description) {
  const fields = { summary: 'A', status: { statusCategory: { key: 'new' } }, description };
  return readTicket({ title: 'A', body: markdownOf(validate(issue, { key: 'A-1', fields }, 'issue')) });
}

const BRD = 'docs/01_BRD/BRD-01_tool_library/BRD-01_tool_library.md';
const WORK = { kickoff: kickoff(), spec: spec(), plan: plan(2) };

/** By a reader's whole name, or by the part before its colon. */
const READERS = {
  'ticket: Markdown': async (bytes) =>
    readTicket(await localTracker(save(bytes, { path: '.wf/tickets/1.md' })).ticket('1')),
  'ticket: Jira wiki': (bytes) => readJira(bytes.toString()),
  'ticket: Jira ADF': (bytes) => readJira(parseJson(bytes.toString(), 'reply')),
  config: (bytes, sample) => loadConfig(save(bytes, sample)),
  tasks: async (bytes, sample) => (await sourceAt(save(bytes, sample), root, sample.source)).read(),
  'work documents': onText((text, { kind }) => {
    const documents = Object.entries({ ...WORK, [kind]: text }).map(([path, text]) => [path, { path, text }]);
    return documentFaults(kind, Object.fromEntries(documents), { record: { git: {} }, lenient: false });
  }),
  'report: document review'(bytes) {
    const project = exampleWith(`${dirname(BRD)}/BRD-01.R_review_report_v001.md`, bytes);
    return readReview(latestReview(project.at(BRD), project), project.at(BRD), project);
  },
  'report: task review': onText(readReviewStatus),
  'report: critique': onText(readCritique),
  'report: JUnit': onText(readJUnit),
  'report: TAP': onText(readTap),
  'report: coverage': onText((text) => parseCoverage(text, 'report')),
  'layered documents'(bytes, { path }) {
    const project = exampleWith(path, bytes);
    const entries = [...new Set(project.inventory.entries.values())];
    return check(project, { entries, refused: [], others: [], folders: [] });
  },
  agent(bytes, { agent, output, stream }) {
    const whole = { ...output, [stream]: bytes.toString(), endedAt: new Date('2026-03-10T12:00:00Z') };
    agentFor(agent).hasFinished(whole.stdout);
    const { answer: text = '', resetAt } = agentFor(agent).report(whole);
    // This throws for a date that is none.
    resetAt?.toISOString();
    return ['kickoff', 'review-step'].map((job) =>
      readAnswer(job, { text, json: lastJsonObject(text) }, { open: ['F1'], criteria: ['AC-1'] }),
    );
  },
};

/** The engine's own words, which tell a user nothing, however they are wrapped. */
const NO_CAUSE =
  /call stack size|Cannot read prop|is not a function|is not iterable|Cannot convert|Invalid (?:array|string) length/;

parentPort.on('message', async ({ reader, sample, bytes }) => {
  try {
    await (READERS[reader] ?? READERS[reader.split(':')[0]])(Buffer.from(bytes), sample);
    parentPort.postMessage({ outcome: 'read' });
  } catch (error) {
    const namesCause =
      error instanceof SpecloomError && error.message !== '' && !NO_CAUSE.test(error.message);
    parentPort.postMessage({
      outcome: namesCause ? 'refused' : 'crash',
      detail: error?.stack ?? String(error),
    });
  }
});
parentPort.postMessage({ outcome: 'ready' });
