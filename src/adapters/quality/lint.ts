import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findFiles, readTail } from '../../formats/files.js';
import { projectCommands } from '../../formats/project.js';
import { didNotRun, type CheckResult } from '../../model/checks.js';
import type { Config } from '../../model/config.js';
import { messageOf } from '../../model/errors.js';
import { supervise } from '../processes/supervised.js';

export type Lint = 'clean' | 'issues' | { unmeasured: string };

interface Linter {
  command: string;
  /** Tells findings from a failure to run, where the tool shows the difference. */
  found?: (exitCode: number, output: string) => boolean;
}

const LIMIT_SECONDS = 60;
/** The shell's codes for a program that is missing, or cannot be run. */
const NOT_STARTED = [126, 127];

const BUILDS = [
  { file: 'pom.xml', wrapper: 'mvnw', tool: 'mvn', args: '-B checkstyle:check' },
  { file: 'build.gradle', wrapper: 'gradlew', tool: 'gradle', args: 'checkstyleMain' },
  { file: 'build.gradle.kts', wrapper: 'gradlew', tool: 'gradle', args: 'checkstyleMain' },
];

async function checkstyle(root: string): Promise<Linter | undefined> {
  for (const { file, wrapper, tool, args } of BUILDS) {
    if (!/checkstyle/i.test(await readTail(join(root, file), 1 << 20))) continue;
    const program = (await findFiles(root, [wrapper])).length > 0 ? `./${wrapper}` : tool;
    return {
      command: `${program} ${args}`,
      found: (_, output) => /Checkstyle (?:rule )?violation/i.test(output),
    };
  }
  return undefined;
}

const ruff: Linter = { command: 'ruff check --no-fix --no-cache .', found: (exitCode) => exitCode === 1 };

/** For any other language it is the project's own lint check, such as its `lint` script. */
export async function linterOf(root: string, config: Config, lang: string): Promise<Linter | undefined> {
  if (config.verify.lint === undefined) {
    if (/^python$/i.test(lang)) return ruff;
    if (/^(?:java|spring)$/i.test(lang)) return checkstyle(root);
  }
  const { lint } = await projectCommands(root, config);
  return lint === null ? undefined : { command: lint };
}

export async function runLint(
  root: string,
  config: Config,
  lang: string,
  env: NodeJS.ProcessEnv,
  signal?: AbortSignal,
): Promise<Lint> {
  const folder = await mkdtemp(join(tmpdir(), 'specloom-lint-'));
  try {
    const linter = await linterOf(root, config, lang);
    if (!linter) return { unmeasured: 'no linter' };
    const { command, found } = linter;
    const { exitCode } = await supervise({
      command: ['/bin/sh', '-c', `exec 2>&1\n${command}`],
      cwd: root,
      env,
      folder,
      totalMs: LIMIT_SECONDS * 1000,
      signal,
    });
    if (exitCode === 0) return 'clean';
    if (exitCode === null) return { unmeasured: `the linter took over ${LIMIT_SECONDS} s` };
    if (NOT_STARTED.includes(exitCode))
      return { unmeasured: `the linter could not start (exit ${exitCode})` };
    const reported = found?.(exitCode, await readTail(join(folder, 'stdout'), 1 << 20)) ?? true;
    return reported ? 'issues' : { unmeasured: `the linter failed to run (exit ${exitCode})` };
  } catch (error) {
    signal?.throwIfAborted();
    return { unmeasured: messageOf(error) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** What the lint check has said, or `undefined` if there is none. */
export function lintAmong(checks: CheckResult[]): Lint | undefined {
  const lint = checks.find(({ name }) => name === 'lint');
  if (!lint || lint.result === 'skipped') return undefined;
  if (lint.result === 'passed') return 'clean';
  return didNotRun(lint) ? { unmeasured: `the linter did not run to its end (${lint.detail})` } : 'issues';
}
