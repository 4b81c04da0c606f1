import { inputError } from '../../model/errors.js';
import type { Desk, Outcome } from './revise.js';

export const writeCritiques = ({ root }: Desk, paths: string[]): Promise<Outcome> =>
  Promise.reject(inputError(`${paths.join(', ')} in ${root}: not a layered document.`));

export const applyCritiques = (desk: Desk, paths: string[] | undefined) => writeCritiques(desk, paths ?? []);
