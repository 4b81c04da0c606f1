import type { CommandSpec } from './spec.js';

export const taskKpi: Record<string, CommandSpec> = {
  'kpi [task]': {
    summary: 'Score a task, a feature or all tasks from evidence',
    example: 'task kpi TASK-002 --spec 001-search',
    options: {
      '--spec <feature>': 'the feature that the task is in',
      '--threshold <score>': 'the least that passes: 0 to 10, prototype, internal, production or critical',
      '--watch': 'keep statuses and scores current as task files are edited',
    },
    load: async () => (await import('../tasks/kpi.js')).kpi,
  },
};
