import { cpSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/project.js';

/** Looks before a write: the file in `dist/`, the look, and what stands there without it. */
export const GUARDS = {
  commit: ['activities/commit.js', /if \(done\)/, 'if (false)'],
  receipt: ['adapters/agents/run.js', /await recover\(.*\)/, 'undefined'],
};

/** A copy of the built package, which no rebuild disturbs, with a guard taken out if one is named. Returns its CLI. */
export function copyOfBuild(without = undefined) {
  if (without !== undefined && !Object.hasOwn(GUARDS, without))
    throw new Error(`--without: the guards are ${Object.keys(GUARDS).join(', ')}.`);
  const copy = scratch('build');
  for (const part of ['package.json', 'dist', 'templates'])
    cpSync(part, join(copy, part), { recursive: true, filter: (path) => !path.endsWith('.d.ts') });
  symlinkSync(realpathSync('node_modules'), join(copy, 'node_modules'));
  if (without !== undefined) {
    const [file, look, blind] = GUARDS[without];
    const [path, code] = [join(copy, 'dist', file), readFileSync(join('dist', file), 'utf8')];
    if (code.split(look).length !== 2)
      throw new Error(
        `dist/${file} no longer holds ${look} exactly once. Mend GUARDS in test/chaos/build.ts.`,
      );
    writeFileSync(path, code.replace(look, blind));
  }
  return join(copy, 'dist/cli/main.js');
}
