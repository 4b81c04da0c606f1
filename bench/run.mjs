import { rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { documents, hostile, insight } from './documents.mjs';
import { root, specloom } from './ground.mjs';
import { batch, schedule, watch } from './many.mjs';
import { scale } from './scale.mjs';
import { sizes } from './sizes.mjs';
import { skim } from './skim.mjs';
import { tasks } from './tasks.mjs';
import { work } from './work.mjs';

const PARTS = { work, batch, schedule, watch, scale, documents, hostile, insight, tasks, sizes, skim };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);

try {
  if (chosen.some((name) => !PARTS[name])) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}`);
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  for (const name of chosen) {
    for (const [what, value, target] of await PARTS[name]()) {
      console.log(
        `${value <= target ? 'ok    ' : 'MISSED'} ${what}: ${value.toPrecision(3)} (target ${target})`,
      );
      if (!(value <= target)) process.exitCode = 1;
    }
  }
} finally {
  await specloom('down');
  rmSync(root, { recursive: true, force: true });
}
