import { documents } from './documents.js';
import { manyWorks } from './many-works.js';
import { oneWork } from './one-work.js';
import { setUp } from './set-up.js';
import type { CommandSpec } from './spec.js';
import { steer } from './steering.js';

const grouped = (group: string, commands: Record<string, CommandSpec>) =>
  Object.fromEntries(Object.entries(commands).map(([usage, spec]) => [usage, { ...spec, group }]));

export const COMMANDS = {
  ...grouped('Set-up', setUp),
  ...grouped('One work', oneWork),
  ...grouped('Steering', steer),
  ...grouped('Many works', manyWorks),
  ...grouped('Documents', documents),
};
