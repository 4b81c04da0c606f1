import { writeHandoff } from '../../adapters/memory/handoff.js';
import type { OnProject } from '../flow.js';
import type { OnWork } from '../workspace.js';
import { beginTask, inspectTask } from './begin.js';
import { chooseNext } from './choose.js';
import { openDesk, type Desk } from './desk.js';
import { commitTask, syncTask, undoCleanup } from './finish.js';
import { ensureIdeas } from './ideas.js';
import { judgeTask, vetTask } from './judge.js';
import { markStep } from './mark.js';
import { nameCheckout, nameLoop, openLoop } from './open.js';
import { ensureQuickTask, planQuick } from './quick.js';
import { ensureRed } from './red.js';
import { listSteps } from './valve.js';

async function ensureHandoff({ root, source, context }: Desk): Promise<void> {
  if (source.format === 'specs') await writeHandoff(root, { source, task: context.task?.id });
}

export function loopActivities(onProject: OnProject, onWork: OnWork) {
  const on = <Args extends unknown[], Result>(action: (desk: Desk, ...args: Args) => Promise<Result>) =>
    onWork(async (workspace, ...args: Args) => action(await openDesk(workspace), ...args));
  return {
    nameLoop: onProject(nameLoop),
    nameCheckout: onProject(nameCheckout),
    openLoop: onProject(openLoop),
    planQuick: onProject(planQuick),
    ensureQuickTask: onProject(ensureQuickTask),
    listSteps: onProject(listSteps),
    chooseNext: on(chooseNext),
    inspectTask: on(inspectTask),
    beginTask: on(beginTask),
    markStep: on(markStep),
    ensureRed: on(ensureRed),
    ensureIdeas: on(ensureIdeas),
    vetTask: on(vetTask),
    judgeTask: on(judgeTask),
    undoCleanup: on(undoCleanup),
    syncTask: on(syncTask),
    commitTask: on(commitTask),
    ensureHandoff: on(ensureHandoff),
  };
}
