import { counted } from '../../model/documents.js';
import { autopilotSettings, type ReviewFixStatus } from '../../model/revalidation.js';
import { Children, type Child } from './children.js';
import { runOnDocuments } from './lifetime.js';
import type { LoopRun } from './run.js';

/** Makes the TASKS documents that are missing, and brings each to PASS and CODE-Ready, a chunk at a time. */
export function tasksAutopilot(input: unknown): Promise<ReviewFixStatus> {
  return runOnDocuments(input, 'openAutopilot', (run) => {
    const { board } = run;
    const settings = (run.input.autopilot ??= autopilotSettings.parse({}));
    const children = new Children(run, board.view().documents, 'later');
    const left = () => children.all.filter(({ due }) => due === 'later');
    return children.supervise(async () => {
      while (left().length > 0) {
        const chunk = left().slice(0, settings.chunkSize);
        children.goesOn = true;
        children.show();
        for (const child of chunk) await generate(run, children, child);
        children.goesOn = !settings.stopOnManual && left().length > 0;
        await children.drive(() =>
          chunk.every(({ isOver, isBusy, due }) => isOver || (!settings.stopOnManual && !isBusy && !due)),
        );
        board.say(summaryOf(chunk));
        if (!settings.continueOnError && chunk.some(({ standing }) => standing.state === 'failed'))
          for (const child of left())
            children.end(child, { state: 'stopped', reason: 'Not begun, after a failure' });
        if (settings.pauseBetweenChunks && left().length > 0) {
          board.isPaused = true;
          await run.checkpoint();
        }
      }
      children.goesOn = false;
      children.show();
    });
  });
}

function summaryOf(chunk: Child[]): string {
  const words = chunk.map(({ standing: { id, state, status }, isOver }) =>
    state === 'completed' ? `${id} ${status ?? ''}` : `${id} ${isOver ? state : 'needs manual review'}`,
  );
  return `Chunk: ${words.join(', ')}`;
}

/** A SPEC that is not ready gets its safe fixes and one more look. */
async function generate(run: LoopRun, children: Children, child: Child): Promise<void> {
  const { input, board } = run;
  const { id } = child.standing;
  const ensure = (key = run.nextKey('tasks')) =>
    run.attempt(`Find or make ${id}`, ({ ensureTasks }) => ensureTasks(input, id, key));
  let made = await ensure();
  if ('unready' in made && input.autopilot?.autoFix) {
    const key = run.nextKey('fix');
    const fixes = await run.attempt(`Fix the sources of ${id}`, ({ fixSources }) =>
      fixSources(input, id, key),
    );
    board.say(`${id}: code mended ${counted(fixes, 'finding')} in its sources`);
    made = await ensure();
  }
  if ('unready' in made) {
    children.end(child, { state: 'failed', reason: made.unready.slice(0, 600) });
    return;
  }
  for (const note of made.notes) board.say(note);
  Object.assign(child, { due: 'start', standing: { ...child.standing, ...made.ref } });
  children.show();
}
