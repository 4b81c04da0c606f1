import { documents } from './documents.js';
import { features, taskSplit } from './features.js';
import { graph } from './graph.js';
import { taskKpi } from './kpi.js';
import { loop, taskSteps } from './loop.js';
import { project } from './project.js';
import { taskFiles } from './task-files.js';
import { manyWorks } from './many-works.js';
import { oneWork } from './one-work.js';
import { qa } from './qa.js';
import { skim } from './skim.js';
import { setUp } from './set-up.js';
import type { CommandSpec } from './spec.js';
import { steer } from './steering.js';

const grouped = (group: string, commands: Record<string, CommandSpec>) =>
  Object.fromEntries(Object.entries(commands).map(([usage, spec]) => [usage, { ...spec, group }]));

const task: CommandSpec = {
  summary: 'List, change, run and measure tasks',
  example: 'task list',
  load: () => taskFiles['list [path]']?.load() ?? Promise.reject(new Error('There is no task list.')),
  commands: { ...taskFiles, ...taskSplit, ...taskSteps, ...taskKpi },
};

export const COMMANDS = {
  ...grouped('Set-up', setUp),
  ...grouped('One work', oneWork),
  ...grouped('Steering', steer),
  ...grouped('Many works', manyWorks),
  ...grouped('Documents', documents),
  ...grouped('Features', { ...features, task, ...loop, ...graph, ...project }),
  ...grouped('Reading code', { ...skim, ...qa }),
};
