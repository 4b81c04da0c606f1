import { realpathSync, watchFile } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { adviceOn, CHECK_LEVELS } from '../../docs/advice/advice.js';
import { withDraft } from '../../docs/advice/draft.js';
import { decoded } from '../../docs/read/disk.js';
import { isInside } from '../../docs/read/names.js';
import { documentsAround, openProject, rootFor, select } from '../../docs/select.js';
import { describeTally } from '../../model/documents.js';
import { inputError, messageOf } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { EXIT, oneOf, type Handler, type Invocation } from '../invocation.js';
import { columns } from '../render.js';

const POLL_MS = 200;

/** The advice, and the files that it is about. */
async function advised({ args: [target = '-'], options, cwd }: Invocation) {
  const level = oneOf('--level', CHECK_LEVELS, options.level ?? 'standard');
  const root = rootFor(cwd, target === '-' ? [] : [target]);
  const { project } = await openProject(root);
  const { entries, others, refused } =
    target === '-' ? { entries: [], others: [], refused: [] } : select(project, cwd, [target]);
  const [[entry], [path], [refusal]] = [entries, others, refused];
  if (refusal) throw inputError(`${refusal[0]}: ${refusal[1].why}.`);
  if (target !== '-' && entries.length + others.length !== 1)
    throw inputError(
      `Advice is for one document, and ${target} names ${entries.length + others.length}. For several, run: specloom docs check`,
    );
  if (entry)
    return {
      advice: adviceOn(project.open(entry), project, { level, isSaved: true }),
      files: entry.files.map((file) => join(root, file.path)),
    };
  const content = path === undefined ? decoded(await buffer(process.stdin)) : project.tree.read(path);
  if (!content || 'refused' in content)
    throw inputError(`${path ?? 'Standard input'} is not read: ${content?.why ?? 'it is no file'}.`);
  if (content.text.trim() === '' && path === undefined)
    throw inputError('Standard input is empty. Name a document, or pipe its text in.');
  const here = realpathSync(cwd);
  const draft = withDraft(project, documentsAround(project, isInside(here, root) ? cwd : root), {
    content,
    path,
    type: options.type,
    id: options.id,
  });
  return {
    advice: adviceOn(draft.doc, draft.project, { level, isSaved: false }),
    files: path === undefined ? [] : [join(root, path)],
  };
}

function describe(advice: ReturnType<typeof adviceOn>): string {
  const {
    artifact_id: id,
    overall_status: status,
    quality_score: score,
    summary,
    anti_patterns: found,
    suggestions,
    skipped_checks: skipped,
    next_steps: steps,
  } = advice;
  const rows = found.map(({ location, severity, code, details, suggestion }) => [
    String(location.line),
    severity,
    code,
    oneLine(`${details} ${suggestion}`, 400),
  ]);
  return [
    `${id}: ${status}, ${score === null ? 'no score' : `${score}/100`}; ${describeTally(summary)}`,
    columns([...rows, ...suggestions.map((suggestion) => ['', 'idea', '', suggestion])], '  '),
    skipped.length > 0 &&
      `Not checked, for lack of a saved file, a project or an agent: ${skipped.join(', ')}`,
    ...steps,
  ]
    .filter(Boolean)
    .join('\n');
}

export const advise: Handler = async (invocation) => {
  const {
    args: [target],
    options,
    result,
    progress,
  } = invocation;
  if (target === undefined && process.stdin.isTTY) throw inputError('Name a document, or pipe its text in.');
  if (options.watch && (target ?? '-') === '-') throw inputError('--watch needs a file.');
  const { advice, files } = await advised(invocation);
  result(advice, describe(advice));
  if (!options.watch)
    return advice.anti_patterns.some(({ code }) => code === 'FILE-005')
      ? EXIT.badInput
      : advice.summary.errors > 0
        ? EXIT.failed
        : EXIT.done;
  let latest = Promise.resolve();
  const again = () =>
    advised(invocation).then(
      (next) => result(next.advice, `\n${describe(next.advice)}`),
      (error: unknown) => progress(messageOf(error)),
    );
  // Polling follows the path, and so outlasts editors that save by replacing the file.
  for (const file of files) watchFile(file, { interval: POLL_MS }, () => void (latest = latest.then(again)));
  // The first look is the one that later ones are compared with.
  await sleep(POLL_MS);
  progress('Watching for saves; Ctrl-C ends it.');
  return new Promise((done) => process.once('SIGINT', () => done(EXIT.done)));
};
