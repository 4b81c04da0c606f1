import { MAX_MEGABYTES, type Refusal } from '../read/disk.js';
import type { Rule } from './rule.js';

const refusal = (code: string, finds: string, advice: string): Rule => ({
  code,
  severity: 'error',
  finds,
  advice,
});

/** A refused file is neither judged nor changed. */
export const REFUSALS: Record<Refusal['refused'], Rule> = {
  size: refusal('FILE-001', `A file is larger than ${MAX_MEGABYTES} MB.`, 'Split it into sections.'),
  encoding: refusal('FILE-002', "A file's encoding cannot be told.", 'Save the file as UTF-8.'),
  runaway: refusal(
    'FILE-003',
    'YAML aliases expand to over a million values or contain themselves, or nesting is over 100 levels (Markdown: 64).',
    'Flatten the structure.',
  ),
  access: refusal(
    'FILE-004',
    'A file cannot be read, or a symbolic link loops or leads out of the project.',
    'Put the file itself there, and check its permissions.',
  ),
  dialect: refusal(
    'FILE-005',
    'A file or folder belongs to the eight-layer YAML dialect, which is not supported.',
    'Leave it out with docs.ignore in the config.',
  ),
};

export const UNKNOWN_SILENCE: Rule = {
  code: 'FILE-007',
  severity: 'warning',
  finds: 'A `specloom-disable` comment names no rule, or one that does not exist.',
  advice: 'Name a code from: specloom docs rules',
};
