import { join } from 'node:path';
import { agentOf, configSchema, ROLES, type Config } from '../model/config.js';
import { describeIssues, inputError, messageOf } from '../model/errors.js';
import { oneLine } from '../model/untrusted.js';
import { findFiles, readText, writeText } from './files.js';
import { formatJson, parseJson, validate } from './json.js';
import { withLock } from './lock.js';

export interface ConfigFile {
  path: string;
  /** `undefined` when there is no file. */
  text: string | undefined;
  /** As the user wrote it. */
  raw: unknown;
}

const isJson = (path: string) => /\.json$/i.test(path);

async function parseConfig(path: string, text: string): Promise<unknown> {
  if (text.trim() === '') return {};
  if (isJson(path)) return parseJson(text, path);
  const invalid = (cause: string) =>
    inputError(`${path}: not valid YAML (${cause}). Correct the file; it was left as it is.`);
  const { LineCounter, parseDocument } = await import('yaml');
  const lineCounter = new LineCounter();
  let document;
  try {
    // Only the first error is shown, and the library would take long to word thousands.
    document = parseDocument(text, { lineCounter, prettyErrors: false, logLevel: 'error' });
  } catch (cause) {
    throw cause instanceof RangeError ? invalid('it is nested too deeply') : cause;
  }
  const [error] = document.errors;
  if (error?.code === 'RESOURCE_EXHAUSTION') throw invalid('it is nested too deeply');
  if (error) {
    const { line, col } = lineCounter.linePos(error.pos[0]);
    throw invalid(`${oneLine(error.message)} at line ${line}, column ${col}`);
  }
  try {
    return document.toJS() ?? {};
  } catch (cause) {
    throw invalid(`${oneLine(messageOf(cause))}; a value that begins with * needs quotes`);
  }
}

async function configPath(repo: string): Promise<string> {
  const found = await findFiles(join(repo, '.wf'), ['config.json', 'config.yaml', 'config.yml']);
  if (found.length > 1) throw inputError(`${found.join(' and ')} both exist. Keep one of them.`);
  return found[0] ?? join(repo, '.wf/config.json');
}

export async function readConfigFile(repo: string): Promise<ConfigFile> {
  const path = await configPath(repo);
  const text = (await readText(path))?.text;
  return { path, text, raw: await parseConfig(path, text ?? '') };
}

export async function loadConfig(repo: string): Promise<ConfigFile & { config: Config }> {
  const file = await readConfigFile(repo);
  return { ...file, config: validate(configSchema, file.raw, file.path) };
}

export function requireAgents({ config, path }: { config: Config; path: string }): void {
  if (ROLES.every((role) => agentOf(config, role))) return;
  throw inputError(
    `${path}: agent: no agent is configured. Run: specloom init (it lists the agents that it finds)`,
  );
}

/** Sets dotted keys (`undefined` removes one), and keeps all else, comments included. A bad result is not saved. */
export async function editConfig(repo: string, changes: [string, unknown][]): Promise<string> {
  return withLock(await configPath(repo), async () => {
    const { path, text, raw } = await readConfigFile(repo);
    const document = (await import('yaml')).parseDocument(isJson(path) ? JSON.stringify(raw) : (text ?? ''));
    for (const [key, value] of changes) {
      const keys = spelledAsIn(raw, key.split('.'));
      for (let depth = 1; depth < keys.length; depth++) {
        const parent: unknown = document.getIn(keys.slice(0, depth));
        const isScalar = typeof parent !== 'object' || parent === null;
        if (isScalar && document.hasIn(keys.slice(0, depth))) document.deleteIn(keys.slice(0, depth));
      }
      if (value !== undefined) document.setIn(keys, value);
      else if (document.hasIn(keys)) document.deleteIn(keys);
    }
    const edited: unknown = document.toJS() ?? {};
    const { error } = configSchema.safeParse(edited);
    if (error) {
      const problem = describeIssues(error);
      const hint = problem.includes('expected array') ? ` Give a list as JSON, such as '["a", "b"]'.` : '';
      throw inputError(`${problem}.${hint} ${path} was left as it is.`);
    }
    await writeText(path, isJson(path) ? formatJson(edited) : document.toString());
    return path;
  });
}

function spelledAsIn(value: unknown, [key, ...rest]: string[]): string[] {
  if (key === undefined) return [];
  const entries: [string, unknown][] =
    typeof value === 'object' && value !== null ? Object.entries(value) : [];
  const [spelling = key, child] = entries.find(([name]) => name.toLowerCase() === key.toLowerCase()) ?? [];
  return [spelling, ...spelledAsIn(child, rest)];
}
