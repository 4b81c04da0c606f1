import type { CommandSpec } from './spec.js';

export const taskFiles: Record<string, CommandSpec> = {};
