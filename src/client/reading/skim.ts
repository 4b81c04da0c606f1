import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { z } from 'zod';
import { sourceText } from '../../adapters/skim/files.js';
import { REPORT_TITLE, skimOf, skimReport } from '../../adapters/skim/report.js';
import { readBytes, writeBytes } from '../../formats/files.js';
import { counted } from '../../model/documents.js';
import { inputError, messageOf } from '../../model/errors.js';
import { shellWord } from '../../model/untrusted.js';
import { answered, askChoice, askText, askYes } from '../ask.js';
import { EXIT, oneOf, optionsOf, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { gitRange, namedFiles, pullRequest, type Target } from './skim-targets.js';

const skimOptions = z.object({
  output: z.string().min(1, 'expected a path').default('review-skim.md'),
  agent: z.boolean().default(false),
});

/** A slip of the hand, such as a source file after `--output`, must cost nothing. */
async function requireReplaceable(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const bytes = statSync(path).isFile() ? await readBytes(path) : undefined;
  const text = bytes && sourceText(bytes);
  if (text?.trim() !== '' && !text?.startsWith(REPORT_TITLE))
    throw inputError(
      `${path} is not a skim, and is not overwritten. Move it away, or name another file with --output.`,
    );
}

async function writeSkim(invocation: Invocation, read: () => Promise<Target>): Promise<ExitCode> {
  const { output, agent } = optionsOf(invocation, skimOptions);
  const path = output === '-' ? null : resolve(invocation.cwd, output);
  if (path) await requireReplaceable(path);
  const target = await read();
  const helped = agent ? await (await import('./skim-agent.js')).withAgent(invocation, target) : undefined;
  const skim = skimOf(helped?.files ?? target.files);
  const report = skimReport(target, skim, new Date());
  if (path)
    await writeBytes(path, report).catch((error: unknown) => {
      throw inputError(`${path} cannot be written (${messageOf(error)}). Name another file with --output.`);
    });
  const odd = skim.files.flatMap(({ path: file, status }) =>
    status === 'outlined' ? [] : [`  ${file}: ${status.replace('-', ' ')}`],
  );
  const totals = `${output}: ${counted(skim.files.length, 'file')}, ${counted(skim.findings.length, 'finding')}`;
  invocation.result(
    {
      output: path,
      mode: target.mode,
      ...skim,
      ...(helped && { failures: helped.failures, spend: helped.spend }),
    },
    path ? [totals, ...odd].join('\n') : report.trimEnd(),
  );
  return helped?.code ?? EXIT.done;
}

const MODES = {
  file: {
    label: 'Files',
    question: 'Which file, folder or glob?',
    read: (cwd: string, given: string) => namedFiles(cwd, [given]),
  },
  pr: { label: 'A pull request', question: 'Which number?', read: pullRequest },
  branch: { label: 'A git range', question: 'Which range, as in main..HEAD?', read: gitRange },
};

/** What one word that is no file seems to be. */
function guessedMode({ args: [word = '', ...more], cwd }: Invocation): keyof typeof MODES | undefined {
  if (more.length > 0 || existsSync(resolve(cwd, word))) return undefined;
  return /^#?\d+$/.test(word) ? 'pr' : /[^./]\.\.\.?(?:[^./]|$)/.test(word) ? 'branch' : undefined;
}

async function filesMeant(invocation: Invocation): Promise<Target> {
  const { args, cwd, interactive } = invocation;
  const [word, guess] = [args[0], guessedMode(invocation)];
  if (word !== undefined && guess) {
    const command = `specloom skim ${guess} ${shellWord(word)}`;
    if (interactive && (await askYes(`There is no such file. Run ${command}?`)))
      return MODES[guess].read(cwd, word);
    throw inputError(`${word} matches no file. For ${MODES[guess].label.toLowerCase()}, run: ${command}`);
  }
  if (word !== undefined) return namedFiles(cwd, args);
  if (!interactive)
    throw inputError(
      'Name what to outline: specloom skim <file>…, specloom skim pr <number>, or specloom skim branch <base>..<head>',
    );
  const choices = Object.fromEntries(Object.entries(MODES).map(([name, { label }]) => [name, label]));
  const mode =
    MODES[
      oneOf(
        'The mode',
        ['file', 'pr', 'branch'],
        answered(await askChoice('What shall be outlined?', choices)),
      )
    ];
  return mode.read(cwd, answered(await askText(mode.question)));
}

export const skimFiles: Handler = (invocation) => writeSkim(invocation, () => filesMeant(invocation));

export const skimPull: Handler = (invocation) =>
  writeSkim(invocation, () => pullRequest(invocation.cwd, invocation.args[0] ?? ''));

export const skimBranch: Handler = (invocation) =>
  writeSkim(invocation, () => gitRange(invocation.cwd, invocation.args[0] ?? ''));
