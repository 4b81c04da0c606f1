import { z } from 'zod';
import { cleanUp } from '../../formats/memory/cleanup.js';
import { limitOf, readMemory, sizeWarning, tokensIn, withoutMarkers } from '../../formats/memory/files.js';
import { addNote, resolveBlocker } from '../../formats/memory/state.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { askYes } from '../ask.js';
import { EXIT, oneOf, optionsOf, type Handler, type Invocation } from '../invocation.js';
import { rootOf } from '../root.js';

const KINDS = ['decision', 'blocker', 'resolve', 'lesson', 'idea', 'todo'] as const;
const FIELDS: Record<(typeof KINDS)[number], string[]> = {
  decision: ['decision', 'reason', 'tradeOff', 'impact'],
  blocker: ['impact', 'workaround', 'resolution'],
  resolve: [],
  lesson: ['context', 'problem', 'solution', 'prevents'],
  idea: ['from'],
  todo: ['from'],
};
const MOST_CHARACTERS = 4000;

async function archive(root: string, dryRun = false) {
  const result = await cleanUp(root, dryRun);
  const { archived, undated } = result;
  const lines = [
    archived.length === 0
      ? 'Nothing is due for the archive.'
      : `${dryRun ? 'Would move' : 'Moved'} ${archived.length} to ${result.archive}:`,
    ...archived.map(({ kind, title }) => `  ${kind}: ${oneLine(title, 100)}`),
    ...(undated > 0 ? [`Kept for want of a date: ${undated}`] : []),
  ];
  return { result, text: lines.join('\n') };
}

async function mindSize({ progress, interactive }: Invocation, root: string, path: string): Promise<void> {
  const tokens = tokensIn(withoutMarkers((await readMemory(root, path)) ?? ''));
  progress(sizeWarning(path, tokens) ?? '');
  if (interactive && tokens > (limitOf(path) ?? Infinity) && (await askYes('Archive old entries now?')))
    progress((await archive(root)).text);
}

export const note: Handler = async (invocation) => {
  const { args, options } = invocation;
  const root = rootOf(invocation);
  if (optionsOf(invocation, z.object({ cleanup: z.boolean().optional() })).cleanup) {
    if (args.length > 0) throw inputError('--cleanup takes no note. Run the two one after the other.');
    const { result, text } = await archive(root, options.dryRun);
    invocation.result(result, text);
    return EXIT.done;
  }
  if (options.dryRun) throw inputError('--dry-run goes only with --cleanup.');
  const [named = '', title = '', how] = args;
  const kind = oneOf('The kind of note', KINDS, named);
  if (oneLine(title) === '' || (how !== undefined && kind !== 'resolve'))
    throw inputError(
      `Give one text, in quotes: specloom project note ${kind} "${kind === 'resolve' ? 'B-001' : '<title>'}"`,
    );
  if (args.some((text) => text.length > MOST_CHARACTERS))
    throw inputError(`A note has at most ${MOST_CHARACTERS} characters. Shorten it.`);
  const schemaOf = (name: string) =>
    (FIELDS[kind].includes(name)
      ? z.string().max(MOST_CHARACTERS)
      : z.never(`it does not go with "${kind}"`)
    ).optional();
  const fields = optionsOf(
    invocation,
    z.object(
      Object.fromEntries(
        Object.values(FIELDS)
          .flat()
          .map((name) => [name, schemaOf(name)]),
      ),
    ),
  );
  const result = await (kind === 'resolve'
    ? resolveBlocker(root, title, how)
    : addNote(root, { ...fields, kind, title }));
  const name = result.id ?? `the ${kind}`;
  const said =
    kind === 'resolve'
      ? result.added
        ? `Resolved ${name} in`
        : `${name} was already resolved in`
      : `Added ${name} to`;
  await mindSize(invocation, root, result.path);
  invocation.result({ kind, ...result }, `${said} ${result.path}`);
  return EXIT.done;
};
