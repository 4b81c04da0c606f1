import type { Handler } from '../invocation.js';

/** Only words and lazy imports stand here, so that `--help` loads nothing else. */
export interface CommandSpec {
  group?: string;
  summary: string;
  description?: string;
  example: string;
  options?: Record<string, string>;
  commands?: Record<string, CommandSpec>;
  load: () => Promise<Handler>;
}

export const GLOBAL_OPTIONS = {
  '-C <dir>': 'run as if started in this folder',
  '--json': 'print the result as JSON',
  '--verbose': 'show stack traces',
};

export const budget = {
  '--budget-usd <dollars>': 'the most that the work may cost in all',
  '--budget-runs <count>': 'the most agent runs that it may use in all',
};
