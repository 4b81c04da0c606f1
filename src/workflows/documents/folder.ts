import { counted } from '../../model/documents.js';
import { Children } from './children.js';
import type { LoopRun } from './run.js';

export async function fixFolder(run: LoopRun): Promise<void> {
  const { input, opened, board } = run;
  // One document's fix can depend on another's, so code goes over them all first.
  const key = run.nextKey('fix');
  const fixed = await run.attempt('Fix what code can', ({ fixDocuments }) =>
    fixDocuments(input, opened.documents, key),
  );
  board.say(
    `Code mended ${counted(
      fixed.reduce((sum, { fixes }) => sum + fixes, 0),
      'finding',
    )}`,
  );
  const children = new Children(
    run,
    board.view().documents.map((standing, at) => ({ ...standing, path: fixed[at]?.path ?? standing.path })),
  );
  await children.supervise();
}
