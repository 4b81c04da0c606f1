import type { CommandSpec } from './spec.js';

export const loop: Record<string, CommandSpec> = {};

export const taskSteps: Record<string, CommandSpec> = {};
