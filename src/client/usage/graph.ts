import type { CommandSpec } from './spec.js';

export const graph: Record<string, CommandSpec> = {};
