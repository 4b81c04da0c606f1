import type { CommandSpec } from './spec.js';

export const qa: Record<string, CommandSpec> = {};
