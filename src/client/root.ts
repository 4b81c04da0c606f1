import { existsSync, realpathSync } from 'node:fs';
import { projectRoot } from '../formats/root.js';
import { inputError } from '../model/errors.js';
import type { Invocation } from './invocation.js';

export function rootOf({ cwd }: Pick<Invocation, 'cwd'>): string {
  if (!existsSync(cwd)) throw inputError(`${cwd}: there is no such folder.`);
  return projectRoot(realpathSync(cwd));
}
