// Feeds seeded inputs to the built readers, or to those whose names hold one of the arguments, and prints a row for each.
// `SEED` picks the inputs, `TIMES` multiplies their number, and `FLOOD` is the size in bytes of a run of one token.
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { inputsFrom } from './mutate.mjs';
import { SAMPLES } from './samples.mjs';

const { SEED = 4, TIMES = 1, FLOOD = 20_000, HANG_SECONDS = 30 } = process.env;
const INPUTS = 50;
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'specloom-fuzz-')));
const root = join(folder, 'project');

/** A reader that never returns cannot say so, and is ended from here. */
function startThread() {
  const worker = new Worker(new URL('readers.mjs', import.meta.url), {
    workerData: { root },
    // The stack of a main thread, where the product reads.
    resourceLimits: { maxOldGenerationSizeMb: 1024, stackSizeMb: 1 },
  });
  let settle;
  const next = () => new Promise((done) => (settle = done));
  worker.on('message', (reply) => settle(reply));
  worker.on('error', (error) => settle({ outcome: 'crash', detail: error.stack, isOver: true }));
  const ready = next();
  return {
    end: () => worker.terminate(),
    async read(input) {
      const start = await ready;
      if (start.isOver) throw new Error(start.detail);
      const hang = { outcome: 'hang', detail: `No end after ${HANG_SECONDS} s`, isOver: true };
      const [reply, timer] = [next(), setTimeout(() => settle(hang), HANG_SECONDS * 1000)];
      const began = performance.now();
      worker.postMessage(input);
      return { ...(await reply.finally(() => clearTimeout(timer))), ms: performance.now() - began };
    },
  };
}

let thread = startThread();
const faults = new Set();

function report(reader, { outcome, detail }, bytes) {
  const lines = detail.split('\n').slice(0, 4);
  const kind = `${reader} ${lines[1] ?? faults.size}`;
  if (faults.has(kind)) return;
  const file = join(folder, `input-${faults.add(kind).size}`);
  writeFileSync(file, bytes);
  console.error(`${reader}: a ${outcome} on ${file}\n${lines.map((line) => line.slice(0, 200)).join('\n')}`);
}

async function fuzz(reader, samples) {
  for (const sample of samples) {
    const { outcome, detail } = await thread.read({ reader, sample, bytes: Buffer.from(sample.text) });
    if (outcome !== 'read') throw new Error(`${reader} does not read a sample as it is: ${detail}`);
  }
  const row = { inputs: 0, read: 0, refused: 0, crash: 0, hang: 0, 'ms at most': 0 };
  const feed = async (input) => {
    const reply = await thread.read({ reader, ...input });
    row.inputs++;
    row[reply.outcome]++;
    row['ms at most'] = Math.max(row['ms at most'], Math.round(reply.ms));
    if (['crash', 'hang'].includes(reply.outcome)) report(reader, reply, input.bytes);
    if (!reply.isOver) return;
    await thread.end();
    thread = startThread();
  };
  await fc.assert(fc.asyncProperty(inputsFrom(samples, Number(FLOOD)), feed), {
    seed: Number(SEED),
    numRuns: Math.ceil(INPUTS * TIMES),
    endOnFailure: true,
  });
  console.log(
    `${reader}: ${Object.entries(row)
      .map(([name, count]) => `${count} ${name}`)
      .join(', ')}`,
  );
}

const wanted = process.argv.slice(2);
const chosen = Object.keys(SAMPLES).filter(
  (name) => wanted.length === 0 || wanted.some((part) => name.includes(part)),
);
for (const reader of chosen) await fuzz(reader, SAMPLES[reader]);
await thread.end();
rmSync(faults.size > 0 ? root : folder, { recursive: true, force: true });
if (chosen.length === 0) throw new Error(`The readers are: ${Object.keys(SAMPLES).join(', ')}`);
process.exitCode = faults.size > 0 ? 1 : 0;
