import { opened, outlineFiles } from '../dist/adapters/skim/files.js';
import { skimOf, skimReport } from '../dist/adapters/skim/report.js';
import { withTree } from '../dist/code/parser.js';
import { SKIM_LIMITS } from '../dist/code/skim/sketch.js';
import { median } from './ground.mjs';

/** Twenty lines each: a leaf with a side effect, and a method that calls it. */
const UNITS = {
  'big.ts': (n) => `/** Reads the rates of region ${n}. */
export function rates${n}(path: string): number[] {
  const text = readFileSync(path, 'utf8');
  return text.split(',').map((one) => Number(one.trim()));
}

export class Cart${n} {
  total(items: Item[]): number {
    if (!items) throw new Error('No items');
    let sum = 0;
    for (const { price, count } of items) {
      const net = Math.round(price * count * 100) / 100;
      if (net > 0) {
        sum += net * rates${n}('rates.csv')[0];
      }
    }
    return sum;
  }
}

`,
  'big.py': (n) => `def rates${n}(path):
    """Reads the rates of region ${n}."""
    with open(path) as file:
        text = file.read()
    return [float(one.strip()) for one in text.split(",")]


class Cart${n}:
    def total(self, items):
        if not items:
            raise ValueError("No items")
        total = 0
        for item in items:
            net = round(item.price * item.count, 2)
            # Refunds carry no tax.
            if net > 0:
                total += net * rates${n}("rates.csv")[0]
        return total


`,
};

async function msOf(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

/** From the file's bytes to the report's text, taken in turn with a bare parse. */
async function timesOf(path, lines) {
  const text = Array.from({ length: lines / 20 }, (_, n) => UNITS[path](n)).join('');
  const bytes = Buffer.from(text);
  async function outline() {
    const made = skimOf(await outlineFiles([opened(path, bytes)], { paths: [], texts: async () => [] }));
    const report = skimReport({ mode: 'file', description: path, target: path }, made, new Date());
    if (report.split('[summary] Side effects').length - 1 !== lines / 20)
      throw new Error(`${path} was not outlined.`);
  }
  const [parses, skims] = [[], []];
  for (let round = 0; round < 5; round++) {
    parses.push(await msOf(() => withTree(path, text, () => true, SKIM_LIMITS)));
    skims.push(await msOf(outline));
  }
  return { parse: median(parses), skim: median(skims) };
}

export async function skim() {
  const rows = [];
  for (const path of Object.keys(UNITS)) {
    const [large, small] = [await timesOf(path, 100_000), await timesOf(path, 10_000)];
    const ratio = (lines, times) => [
      `Skim ÷ parse of ${path}, ${lines} lines (${times.skim.toFixed(0)} ms and ${times.parse.toFixed(0)} ms)`,
      times.skim / times.parse,
      4,
    ];
    rows.push(ratio('10,000', small), ratio('100,000', large), [
      `Skim of ${path}: time for each line at 100,000 ÷ at 10,000`,
      large.skim / small.skim / 10,
      1.25,
    ]);
  }
  return rows;
}
