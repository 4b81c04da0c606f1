import { loopIdOf } from '../../adapters/tasks/loop-id.js';
import { writeHandoff } from '../../adapters/memory/handoff.js';
import { findSources } from '../../adapters/tasks/registry.js';
import { readHandoff } from '../../formats/memory/handoff.js';
import { headField, readState } from '../../formats/memory/state.js';
import { EXIT, type Handler } from '../invocation.js';
import { rootOf } from '../root.js';
import { standsStill, watch } from '../session.js';
import { detachably } from '../terminal.js';
import { currentSource, namedSource, runningLoops } from './position.js';

export const handoff: Handler = async (invocation) => {
  const root = rootOf(invocation);
  const named = await namedSource(invocation);
  const loops = await runningLoops(invocation, named);
  for (const { handle } of loops) await handle.send('pause');
  for (const { id, handle } of loops) {
    invocation.progress(`${id} pauses once its running step has ended.`);
    await detachably(invocation, 'the loop still pauses. For the handoff, run this again.', () =>
      watch(invocation, handle, () => undefined, standsStill),
    );
  }
  const paused = loops.map(({ id }) => id);
  const hints = [
    (await readHandoff(root))?.feature,
    headField((await readState(root)).text ?? '', 'Current Work'),
  ];
  const source =
    named ??
    (await findSources(root)).find((one) => paused.includes(loopIdOf(one))) ??
    (await currentSource(root, hints)).source;
  const written = await writeHandoff(root, { source });
  const lines = [
    ...paused.map((id) => `Paused ${id}`),
    `Wrote ${written.path} and the head of ${written.state}: ${[source?.name ?? 'no feature is under way', written.task].filter(Boolean).join(', ')}`,
    'To go on elsewhere, commit and push them. Next: specloom project resume',
  ];
  invocation.result({ ...written, source: source?.path ?? null, paused }, lines.join('\n'));
  return EXIT.done;
};
