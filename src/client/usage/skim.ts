import type { CommandSpec } from './spec.js';

export const skim: Record<string, CommandSpec> = {};
