import { existsSync } from 'node:fs';
import type { Site } from '../adapters/agents/errand.js';
import { projectRoot } from '../formats/root.js';
import { loadConfig } from '../formats/config.js';
import { flowWorkflowId } from '../formats/home.js';
import { environmentOf, isRegistered } from '../formats/host.js';
import { inputError } from '../model/errors.js';
import { rulesFor, type FlowInput, type FlowRules } from '../model/flow.js';

export interface FlowPlace {
  home: string;
  root: string;
  signal: AbortSignal;
}

/** Makes an activity whose first argument is the `repo` of a flow's input. */
export type OnProject = <Args extends unknown[], Result>(
  action: (place: FlowPlace, ...args: Args) => Promise<Result>,
) => (repo: string, ...args: Args) => Promise<Result>;

/** A project need not be a git repository. */
export function placeOf(home: string, repo: string, signal: AbortSignal): FlowPlace {
  if (!existsSync(repo)) throw inputError(`repo: ${repo} does not exist on this worker's machine.`);
  const root = projectRoot(repo);
  if (!isRegistered(home, root))
    throw inputError(
      `repo: ${root} is not registered on this worker's machine. Run: specloom -C ${root} docs check`,
    );
  return { home, root, signal };
}

export async function siteOf({ home, root, signal }: FlowPlace): Promise<Site> {
  const [{ config }, env] = await Promise.all([loadConfig(root), environmentOf(home, root)]);
  return { home, repo: root, config, env, signal };
}

export interface OpenedFlow {
  root: string;
  workflowId: string;
  rules: FlowRules;
}

export async function openFlow(
  { root }: FlowPlace,
  id: string,
  budget: FlowInput['budget'],
): Promise<OpenedFlow> {
  return {
    root,
    workflowId: flowWorkflowId(root, id),
    rules: rulesFor((await loadConfig(root)).config, budget),
  };
}
