import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { HOSTILE } from '../test/docs/hostile.mjs';
import { CLI, folder, median, writeFiles } from './ground.mjs';
import { layeredProject } from './layered.mjs';

const CHECK = [CLI, 'docs', 'check', '--json'];
const MARKDOWNLINT = [resolve('node_modules/markdownlint-cli2/markdownlint-cli2-bin.mjs'), 'docs/**/*.md'];
const READ = [
  '-e',
  "for (const entry of fs.readdirSync('docs', { recursive: true, withFileTypes: true })) if (entry.isFile()) fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8')",
];

/** A whole process, from its start to its end. */
function measured(cwd, args) {
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--require', resolve('bench/peak.cjs'), ...args], {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    maxBuffer: 1 << 30,
  });
  if (status !== 0 && status !== 1) throw new Error(`${args.join(' ')} ended with ${status}: ${output[2]}`);
  return { ms: performance.now() - start, megabytes: Number(output[3]), stdout: String(output[1]) };
}

function projectOf(files) {
  const dir = folder();
  writeFiles(dir, { ...files, '.wf/config.json': '{}' });
  return dir;
}

export function documents() {
  const files = layeredProject(450, 5e6);
  const [small, large] = [projectOf(files), projectOf(layeredProject(4500, 50e6))];
  // The short runs are taken more often, so that each median spans the same stretch of time.
  const turn = [CHECK, READ, CHECK, MARKDOWNLINT, CHECK, READ];
  const runs = Array.from({ length: 5 }, () =>
    turn.map((args) => ({ args, ...measured(small, args) })),
  ).flat();
  const [checks, ...others] = [CHECK, MARKDOWNLINT, READ].map((args) =>
    runs.filter((run) => run.args === args),
  );
  const [check, lint, read] = [checks, ...others].map((own) => median(own.map(({ ms }) => ms)));
  const tenfold = median([1, 2, 3].map(() => measured(large, CHECK).ms));
  const result = JSON.parse(checks[0].stdout);
  if (result.documents.length < 400 || result.findings.length === 0)
    throw new Error('The check found too little to have run.');
  const megabytes = Object.values(files).reduce((sum, text) => sum + Buffer.byteLength(text), 0) / 1e6;
  console.log(
    `${Object.keys(files).length} files, ${megabytes.toFixed(1)} MB, ${result.findings.length} findings: docs check ${check.toFixed(0)} ms, markdownlint-cli2 ${lint.toFixed(0)} ms, reading ${read.toFixed(0)} ms; docs check ÷ reading: ${(check / read).toFixed(1)}`,
  );
  return [
    ['docs check ÷ markdownlint-cli2', check / lint, 0.1],
    ['docs check, most memory in MB', Math.max(...checks.map((run) => run.megabytes)), 300],
    ['docs check at ten times the size ÷ at one', tenfold / check, 10],
  ];
}

/** Four times the size takes 4 times as long if the time is linear, and 16 if it is quadratic. */
export function hostile() {
  const ratios = Object.entries(HOSTILE).map(([name, files]) => {
    const [once, fourfold] = [50_000, 200_000].map(
      (size) => measured(projectOf(files(size)), [...CHECK, '--strict']).ms,
    );
    return { name, ratio: fourfold / once };
  });
  const [worst] = ratios.sort((one, other) => other.ratio - one.ratio);
  return [
    [
      `the worst of ${ratios.length} hostile documents (${worst.name}): time at 200 kB a file ÷ at 50 kB`,
      worst.ratio,
      5,
    ],
  ];
}

/** On 100 documents. Advice is timed inside a fresh process, from the opening of the project on. */
export function insight() {
  const dir = projectOf(layeredProject(110, 1.2e6));
  const context = Object.entries({ quick: 500, standard: 1000, deep: 2000 }).flatMap(([depth, target]) => {
    const runs = Array.from({ length: 7 }, () =>
      measured(dir, [CLI, 'docs', 'context', '--json', '--depth', depth]),
    );
    const memory = [
      'docs context, most memory in MB',
      Math.max(...runs.map(({ megabytes }) => megabytes)),
      200,
    ];
    return [
      [`docs context --depth ${depth}, in ms`, median(runs.map(({ ms }) => ms)), target],
      ...(depth === 'deep' ? [memory] : []),
    ];
  });
  const advice = Object.entries({ quick: 100, standard: 250, strict: 500 }).map(([level, target]) => {
    const times = Array.from({ length: 7 }, () =>
      Number(measured(dir, [resolve('bench/advice.mjs'), level]).stdout),
    );
    return [`docs advise --level ${level}, without process start, in ms`, median(times), target];
  });
  return [...context, ...advice];
}
