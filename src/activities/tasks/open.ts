import { join } from 'node:path';
import which from 'which';
import { gitIn } from '../../adapters/git/git.js';
import { commitOf, currentBranch, openRepository, requireIdentity } from '../../adapters/git/repository.js';
import { gitDirOf } from '../../adapters/git/worktrees.js';
import { endLeftovers } from '../../adapters/processes/supervised.js';
import { loopIdOf } from '../../adapters/tasks/loop-id.js';
import { findSources, sourceAt, taskIdIn } from '../../adapters/tasks/registry.js';
import type { TaskSource } from '../../adapters/tasks/source.js';
import { listFolder } from '../../formats/files.js';
import { flowWorkflowId } from '../../formats/home.js';
import { projectCommands } from '../../formats/project.js';
import { readFixPlan } from '../../formats/tasks/fix-plan.js';
import { readOverrides } from '../../formats/templates.js';
import { WORKS_FOLDER } from '../../formats/work/layout.js';
import { workStore } from '../../formats/work/store.js';
import { BUILT_IN_AGENTS } from '../../model/agent.js';
import { agentsOf, type Role } from '../../model/config.js';
import { inputError } from '../../model/errors.js';
import type { LoopInput } from '../../model/loop.js';
import type { WorkRef } from '../../model/progress.js';
import type { TaskEntry, TaskStatus } from '../../model/task.js';
import { tasksInRange } from '../../model/task-rules.js';
import type { Site } from '../../adapters/agents/errand.js';
import { shellWord } from '../../model/untrusted.js';
import { settlePending } from '../commit.js';
import { siteOf, type FlowPlace } from '../flow.js';
import { openWorkspace } from '../workspace.js';
import { loopFiles } from './desk.js';

export interface OpenedLoop {
  ref: WorkRef;
  source: string;
  /** Whether it has a spec, and no tasks yet. */
  isBare: boolean;
  /** The workflow id that stands for the checkout. */
  checkout: string;
  /** For the tasks that name none. Without it, each role has its own. */
  agent: string | undefined;
  rotations: Partial<Record<Role, string[]>>;
}

export const nameLoop = async ({ root }: FlowPlace, source: string) =>
  loopIdOf(await sourceAt(root, root, source));

export const nameCheckout = ({ root }: FlowPlace) => Promise.resolve(flowWorkflowId(root, 'checkout'));

function agentFault({ config, env, repo }: Site, name: string): string | undefined {
  const tuning = config.agents[name] ?? {};
  if (!BUILT_IN_AGENTS.some((known) => known === name) && !tuning.command)
    return `"${name}" is not built in (${BUILT_IN_AGENTS.join(', ')}), and agents.${name}.command is not set`;
  const program = name === 'manual' ? undefined : (tuning.command?.[0] ?? name);
  const place = program?.startsWith('.') ? join(repo, program) : program;
  return place === undefined || which.sync(place, { path: env.PATH ?? '', nothrow: true })
    ? undefined
    : `"${name}" is not installed: ${program ?? ''} was not found`;
}

/** Every agent that may be needed is looked for now, so that none is missed in the night. */
function agentsFor(site: Site, agent: string | undefined, named: (string | null | undefined)[]) {
  const roles = ['implement', 'fix', 'review'] as const;
  const rotations = Object.fromEntries(
    roles.map((role) => [role, agentsOf(site.config, role).filter((name) => !agentFault(site, name))]),
  );
  const own = agent === undefined ? roles.map((role) => agentsOf(site.config, role)[0]) : [agent];
  if (own.includes(undefined))
    throw inputError(
      'No agent is configured. Give --agent, or run: specloom init (it lists the agents that it finds)',
    );
  for (const name of new Set([...own, ...named])) {
    const idle = name === 'auto' && roles.find((role) => rotations[role]?.length === 0);
    const fault =
      name === 'auto'
        ? idle && `auto finds no installed agent for roles.${idle}`
        : name && agentFault(site, name);
    if (fault) throw inputError(`agent: ${fault}. No other agent is taken in its place.`);
  }
  return { agent, rotations };
}

const NEEDS: Record<NonNullable<LoopInput['only']>, TaskStatus[]> = {
  red: ['pending', 'in_progress'],
  implement: ['pending', 'in_progress'],
  review: ['in_progress', 'implemented', 'reviewed'],
  cleanup: ['reviewed'],
};

function adviceOn({ id, status }: TaskEntry, { path }: TaskSource): string {
  const step = status === 'pending' ? 'run' : NEEDS.review.includes(status) && 'review';
  return step ? ` Run: specloom task ${step} ${id} --spec ${shellWord(path)}` : '';
}

/** With the ids as the source spells them. */
function scopeIn(source: TaskSource, tasks: TaskEntry[], input: LoopInput): LoopInput {
  const known = (flag: 'from' | 'to' | 'task') => {
    const id = input[flag] && taskIdIn(tasks, input[flag]);
    if (input[flag] && !id)
      throw inputError(
        `${flag}: ${source.path} has no task ${input[flag]}. Run: specloom task list ${source.path}`,
      );
    return id;
  };
  const scope = { ...input, source: source.path, from: known('from'), to: known('to'), task: known('task') };
  const task = tasks.find(({ id }) => id === scope.task);
  if (input.only && !(task && NEEDS[input.only].includes(task.status)))
    throw inputError(
      task
        ? `${task.id} is ${task.status}, and this step needs it ${NEEDS[input.only].join(' or ')}.${adviceOn(task, source)}`
        : 'only: name the task.',
    );
  if (tasks.length > 0 && tasksInRange(tasks, scope.from, scope.to).length === 0)
    throw inputError(`No task lies between ${scope.from ?? ''} and ${scope.to ?? ''}.`);
  return scope;
}

/** What other commands write while a task waits. It must not pass for the task's change. */
const NOTES = ['.specs/', 'qa-report.md', 'review-skim.md'];

function bookkeepingOf({ format, folder }: TaskSource, tasks: TaskEntry[]): string[] {
  if (format === 'specs') return ['.specs/'];
  const outside = tasks.map(({ file }) => file).filter((file) => !file.startsWith(`${folder}/`));
  return [`${folder}/`, ...new Set(outside)];
}

/** Fixes the settings, as a work does, so that no agent can change the checks that judge it. */
export async function openLoop(place: FlowPlace, id: string, given: LoopInput): Promise<OpenedLoop> {
  const { home, root, signal } = place;
  const [site, source] = await Promise.all([siteOf(place), sourceAt(root, root, given.source)]);
  if (source.path.startsWith(`${WORKS_FOLDER}/`))
    throw inputError(`${source.path} is the plan of a work. Run: specloom implement`);
  const { checkout, commonDir } = await openRepository(root, site.env);
  const git = gitIn(root, site.env);
  const [branch, head, gitDir] = await Promise.all([
    currentBranch(git),
    commitOf(git, 'HEAD'),
    gitDirOf(git),
    given.commit && requireIdentity(git),
  ]);
  if (checkout !== root) throw inputError(`${root} is not the top of its git repository, ${checkout}.`);
  if (branch === undefined || head === undefined)
    throw inputError('The loop needs a branch that has a commit. Switch to one, or make the first commit.');
  const { tasks, problems } = await source.read();
  const isBare =
    tasks.length + problems.length === 0 &&
    ['folder', 'specs'].includes(source.format) &&
    (await source.spec()) !== null;
  const input = scopeIn(source, tasks, given);
  const defaultAgent = (await readFixPlan(root, source))?.default_agent ?? null;
  const due = tasksInRange(tasks, input.task ?? input.from, input.task ?? input.to).filter(
    ({ done }) => !done,
  );
  const agents = agentsFor(site, input.agent ?? defaultAgent ?? undefined, [
    input.reviewer,
    ...due.map(({ agent }) => agent),
  ]);

  const store = workStore(home, root, id, true);
  const { config } = site;
  const [commands, templates] = await Promise.all([projectCommands(root, config), readOverrides(root)]);
  const settings = await store.freeze({ config, commands, templates, github: null });
  const others = (await findSources(root)).filter(
    (one) => one.format === 'folder' && one.path !== source.path,
  );
  await store.context.write({
    ...{
      id,
      workflowId: null,
      worktree: root,
      gitDir,
      commonDir,
      branch,
      base: '',
      baseCommit: head,
      remote: null,
    },
    ...{ yes: input.yes ?? false, settings, ready: true },
    excluded: [...NOTES, ...others.map(({ folder }) => `${folder}/`)],
    documents: bookkeepingOf(source, tasks),
  });
  await loopFiles(store.folder).scope.write({ input, defaultAgent });
  const ref: WorkRef = { repo: root, id, settings, flow: true };
  // A loop that was terminated had no chance to clean up.
  for (const run of await listFolder(store.runs)) await endLeftovers(join(store.runs, run));
  await settlePending(await openWorkspace(home, ref, signal));
  return { ref, source: source.path, isBare, checkout: await nameCheckout(place), ...agents };
}
