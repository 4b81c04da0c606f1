// A scripted stand-in for a coding agent. It asks no model: it copies prepared files from ./script, and so
// can make only the demo's change. Its first try at step 1 forgets to quote cells, to show the fix loop.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const { SPECLOOM_STEP: step, SPECLOOM_WORK: work, SPECLOOM_TASK: task } = process.env;
const prompt = readFileSync(0, 'utf8');

/** Copies content only, since the package's own files may be read-only. */
function play(from, to) {
  const source = fileURLToPath(new URL(`script/${from}`, import.meta.url));
  if (!statSync(source).isDirectory()) return writeFileSync(to, readFileSync(source));
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(source)) play(`${from}/${name}`, join(to, name));
}

function write(document) {
  play(document, `docs/wf/${work}/${document}`);
  return { summary: `Scripted: wrote ${document}.` };
}

const evidence = {
  'AC-1': 'test/csv.test.js',
  'AC-2': 'test/csv.test.js',
  'AC-3': 'test/cli.test.js',
  'SC-1': 'test/cli.test.js',
  'SC-2': 'test/csv.test.js',
  'SC-3': 'test/cli.test.js',
};

const script = {
  kickoff: () =>
    prompt.startsWith('# Discuss')
      ? { summary: 'Scripted: this agent cannot discuss anything.' }
      : write('01_KICKOFF.md'),
  spec: () => write('02_SPEC.md'),
  plan: () => write('03_PLAN.md'),
  review: () => ({ verdict: 'approved', summary: 'Scripted: approved without reading.', findings: [] }),
  implement() {
    play(`step-${task}`, '.');
    return { summary: `Scripted: copied the files of step ${task}.` };
  },
  fix() {
    play('step-1-fixed', '.');
    return { summary: 'Scripted: cells are now quoted.' };
  },
  verify: () => ({
    verdict: 'approved',
    summary: 'Scripted: `--csv` prints the expenses as CSV, with notes quoted where they need it.',
    criteria: Object.entries(evidence).map(([id, file]) => ({
      id,
      met: existsSync(file),
      evidence: `Scripted: ${file}`,
    })),
  }),
};

console.log(JSON.stringify(script[step]()));
