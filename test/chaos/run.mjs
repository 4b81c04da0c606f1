import { realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { build } from 'esbuild';
import { prepareGround } from '../support/ground.mjs';

function count(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

const { fault: faults, ...options } = new Command('npm run chaos --')
  .description('Kills specloom at every side effect, and compares what is left with an undisturbed run.')
  .option('--seed <number>', 'chooses victims, times and samples', count, 1)
  .option('--only <scenarios>', 'some of work, batch, loop and fix, with commas', (text) => text.split(','))
  .option('--fault <fault>', 'one run with just these faults', (one, all = []) => [...all, one])
  .option('--without <guard>', 'takes a guard out of a copy of the build: commit or receipt')
  .option('--every', "kills at each of specloom's own records too, not at a sample")
  .option('--list', 'prints the faults and does none')
  .option('--minutes <number>', 'starts no run after this time', count)
  .option('--parallel <runs>', 'runs at a time', count, 8)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts();

/** The tests' support is TypeScript, and reads the ground from the environment as it loads. */
async function load(root) {
  const outfile = join(root, 'campaign.mjs');
  symlinkSync(realpathSync('node_modules'), join(root, 'node_modules'));
  await build({
    entryPoints: ['test/chaos/campaign.ts'],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    define: {
      'import.meta.url': JSON.stringify(pathToFileURL(resolve('test/support/github/stand-in.ts')).href),
    },
  });
  return import(outfile);
}

const root = await prepareGround();
const { campaign, underWay } = await load(root);

async function leave(code) {
  await Promise.all([...underWay].map((end) => end()));
  // Failed runs are kept, to be looked at.
  if (code !== 1) rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  process.exit(code);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => leave(130));

try {
  const summary = await campaign({ ...options, faults }, console.error);
  await new Promise((written) => process.stdout.write(`${JSON.stringify(summary, null, 2)}\n`, written));
  if (summary.faults === 0)
    throw new Error('No fault took place, so nothing is shown. --list prints the faults.');
  await leave(summary.failed?.length > 0 ? 1 : 0);
} catch (error) {
  console.error(error.message);
  await leave(2);
}
