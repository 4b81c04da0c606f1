// Skims real source folders with the built CLI, and judges each outline: node test/skim/corpus.mjs [--most=N] <folder>…
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { judge, languageOf } from './judge.mjs';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const args = process.argv.slice(2);
const most = Number(args.find((one) => one.startsWith('--most='))?.slice(7) ?? 200);
const counts = {};
const faults = [];

for (const cwd of args.filter((one) => !one.startsWith('--')).map((one) => resolve(one))) {
  const all = globSync('**', { cwd, followSymbolicLinks: false }).filter(languageOf).sort();
  const paths = all.filter((_, at) => at % Math.ceil(all.length / most) === 0);
  if (paths.length === 0) throw new Error(`${cwd} holds no source code.`);
  const command = [CLI, '--json', 'skim', '--output=-', ...paths.map((path) => `./${path}`)];
  const { files } = JSON.parse(execFileSync(process.execPath, command, { cwd, maxBuffer: 1 << 30 }));
  for (const [at, { status, markdown }] of files.entries()) {
    const path = join(cwd, paths[at]);
    const count = (counts[languageOf(path)] ??= {
      files: 0,
      withErrors: 0,
      notJudged: 0,
      lines: 0,
      shown: 0,
      declarations: 0,
      faults: 0,
    });
    const text = readFileSync(path, 'utf8')
      .replace(/^\uFEFF/, '')
      .replace(/\r\n?/g, '\n');
    if (!['outlined', 'syntax-errors'].includes(status) || text.includes('\uFFFD')) {
      count.notJudged++;
      continue;
    }
    const verdict = await judge(path, text, markdown);
    count.files++;
    if (status === 'syntax-errors') count.withErrors++;
    for (const key of ['lines', 'shown', 'declarations']) count[key] += verdict[key];
    count.faults += verdict.faults.length;
    faults.push(...verdict.faults);
  }
}

if (args.includes('--json')) console.log(JSON.stringify({ counts, faults }));
else {
  console.table(counts);
  for (const fault of faults) console.log(fault);
}
process.exitCode = faults.length > 0 || Object.keys(counts).length === 0 ? 1 : 0;
