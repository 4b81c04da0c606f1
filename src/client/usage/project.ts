import type { CommandSpec } from './spec.js';

export const project: Record<string, CommandSpec> = {};
