import { agentNamed } from '../adapters/agents/errand.js';
import { loadConfig } from '../formats/config.js';
import type { Role } from '../model/config.js';

export const requireAgent = async (root: string, role: Role) =>
  agentNamed((await loadConfig(root)).config, role);
