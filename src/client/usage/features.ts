import type { CommandSpec } from './spec.js';

export const features: Record<string, CommandSpec> = {};

export const taskSplit: Record<string, CommandSpec> = {};
