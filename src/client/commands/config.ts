import { editConfig, loadConfig, readConfigFile } from '../../formats/config.js';
import { projectCommands } from '../../formats/project.js';
import { configKeys, configSchema, flattenConfig, isConfigKey, unknownKeys } from '../../model/config.js';
import { inputError } from '../../model/errors.js';
import { answered, askChoice, askText, askYes } from '../ask.js';
import { EXIT, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { openProject } from '../project.js';
import { columns } from '../render.js';
import { configInit } from './init.js';

const under = (section: string) => configKeys().filter((key) => key.startsWith(`${section}.`));

const CATEGORIES: Record<string, string[]> = {
  branch: ['default_base_branch', 'base_branch_candidates', 'allow_pattern_candidates', 'branch_prefix'],
  worktree: under('worktree'),
  commit: under('commit'),
  verify: under('verify'),
  jira: under('jira'),
};

const shown = (value: unknown) => (value === undefined ? 'unset' : JSON.stringify(value));

function valueAt(value: unknown, key: string): unknown {
  const child = (parent: unknown, name: string): unknown =>
    Object.entries(parent ?? {}).find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1] ??
    undefined;
  return key.split('.').reduce(child, value);
}

const fits = (key: string, value: unknown) =>
  configSchema.safeParse(key.split('.').reduceRight((inner, name) => ({ [name]: inner }), value)).success;

/** JSON where the setting takes that, else plain text: `true` is a switch, and also a shell command. */
function parseValue(key: string, text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    return !fits(key, value) && fits(key, text) ? text : value;
  } catch {
    return text;
  }
}

/** Reads the file without judging it, so that a bad value can be mended with this command. */
async function existingFile(invocation: Invocation) {
  const { root } = (await openProject(invocation)).repository;
  const file = await readConfigFile(root);
  if (file.text === undefined) throw inputError(`${file.path} does not exist yet. Run: specloom init`);
  return { root, ...file };
}

async function showKeys(invocation: Invocation, only?: string[]): Promise<ExitCode> {
  const { root } = await existingFile(invocation);
  const { config, raw, path } = await loadConfig(root);
  const { setup, ...checks } = await projectCommands(root, config);
  const detected = { verify: checks, worktree: { setup } };
  const keys = only ?? [
    ...new Set([
      ...configKeys().filter((key) => !key.includes('*')),
      ...flattenConfig(config)
        .map(([key]) => key)
        .filter(isConfigKey),
    ]),
  ];
  const rows = keys.map((key) => {
    const [own, found] = [valueAt(raw, key), valueAt(detected, key)];
    const origin = own !== undefined ? '' : found !== undefined ? ' (detected)' : ' (default)';
    return [key, shown(valueAt(config, key) ?? found) + origin];
  });
  for (const key of unknownKeys(raw))
    invocation.progress(`warning: ${key} is not a setting, and does nothing.`);
  invocation.result({ file: path, config, detected }, `${path}\n${columns(rows, '  ')}`);
  return EXIT.done;
}

async function apply(
  invocation: Invocation,
  changes: [string, unknown][],
  confirmed: boolean,
): Promise<ExitCode> {
  const { root, raw, path } = await existingFile(invocation);
  const unknown = changes.find(
    ([key, value]) =>
      !isConfigKey(key) &&
      (value !== undefined || (under(key).length === 0 && valueAt(raw, key) === undefined)),
  );
  if (unknown) throw inputError(`"${unknown[0]}" is not a setting. To list them, run: specloom config show`);
  const listed = changes.map(([key, value]) => ({ key, old: valueAt(raw, key), value }));
  const text = listed.map(({ key, old, value }) => `${key}: ${shown(old)} → ${shown(value)}`).join('\n');
  if (!confirmed) {
    if (!invocation.interactive) throw inputError(`${text}\nNothing was changed. To confirm, add --yes.`);
    answered((await askYes(`${text}\nSave this?`)) || undefined);
  }
  await editConfig(root, changes);
  invocation.result({ file: path, changes: listed }, text);
  return EXIT.done;
}

export const show: Handler = (invocation) => showKeys(invocation);

export const set: Handler = (invocation) => {
  const [key = '', text] = invocation.args;
  return apply(invocation, [[key, text === undefined ? undefined : parseValue(key, text)]], true);
};

async function askForChanges(invocation: Invocation, keys: string[]): Promise<[string, unknown][]> {
  const { raw } = await existingFile(invocation);
  const changes: [string, unknown][] = [];
  for (const key of keys) {
    const value = valueAt(raw, key);
    const old = value === undefined ? '' : typeof value === 'string' ? value : JSON.stringify(value);
    const text = await askText(`${key} (empty for the default)`, old);
    if (text !== old) changes.push([key, text === '' ? undefined : parseValue(key, answered(text))]);
  }
  return changes;
}

export const edit: Handler = async (invocation) => {
  const { interactive, options } = invocation;
  const [given, ...pairs] = invocation.args;
  if (given === undefined) {
    if ((await readConfigFile((await openProject(invocation)).repository.root)).text === undefined)
      return configInit(invocation);
    if (!interactive) return show(invocation);
  }
  const names = Object.keys(CATEGORIES);
  const category =
    given?.toLowerCase() ??
    answered(await askChoice('Which settings?', Object.fromEntries(names.map((name) => [name, name]))));
  const keys = names.includes(category) ? CATEGORIES[category] : undefined;
  if (!keys)
    throw inputError(
      `"${category}" is not a category (${names.join(', ')}). For any key, run: specloom config set <key> <value>`,
    );
  const typed = pairs.map((pair): [string, unknown] => {
    const [, name = '', text = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    const key = keys.find((one) => one === name || one === `${category}.${name}`);
    if (key === undefined) throw inputError(`"${pair}" is not <key>=<value> for one of: ${keys.join(', ')}`);
    return [key, parseValue(key, text)];
  });
  const changes = typed.length === 0 && interactive ? await askForChanges(invocation, keys) : typed;
  return changes.length === 0 ? showKeys(invocation, keys) : apply(invocation, changes, options.yes ?? false);
};
