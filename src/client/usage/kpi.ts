import type { CommandSpec } from './spec.js';

export const taskKpi: Record<string, CommandSpec> = {};
