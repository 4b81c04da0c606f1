import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { buildCli } from './build-cli.mjs';
import { buildValidators } from './build-validators.mjs';
import { sourceDigest } from './digest.mjs';

const id = sourceDigest();
rmSync('dist', { recursive: true, force: true });
// Types are checked by `npm run typecheck`.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

buildValidators();
await buildCli();

const { code } = await bundleWorkflowCode({
  workflowsPath: resolve('dist/workflows/index.js'),
  // Loaded once for all workflows, in place of once for each.
  preloadModules: ['zod'],
  logger: new DefaultLogger('WARN'),
});
writeFileSync('dist/workflow-bundle.js', code);
writeFileSync('dist/build.json', `${JSON.stringify({ id })}\n`);
