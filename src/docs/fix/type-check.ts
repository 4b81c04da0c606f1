import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { childEnvironment } from '../../adapters/processes/environment.js';
import type { Doc } from '../read/document.js';
import { textOf } from '../read/sections.js';
import { contractBlocks } from '../read/tasks.js';

/** What mypy says of a TASKS document's contracts. It reads them, and runs none of it. */
export async function typeCheck(doc: Doc): Promise<string[] | undefined> {
  const blocks = doc.type === 'TASKS' ? contractBlocks(doc) : [];
  if (blocks.length === 0) return undefined;
  const cwd = mkdtempSync(join(tmpdir(), 'specloom-contracts-'));
  try {
    writeFileSync(join(cwd, 'contracts.py'), textOf(...blocks));
    const { exitCode, stdout } = await execa('mypy', ['--ignore-missing-imports', 'contracts.py'], {
      cwd,
      env: childEnvironment(process.env),
      extendEnv: false,
      reject: false,
      timeout: 120_000,
    });
    return exitCode === undefined
      ? ['Not checked: mypy is not installed, or did not finish.']
      : stdout.split('\n').slice(0, 50);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
