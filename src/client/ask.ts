import { inputError } from '../model/errors.js';
import type { Invocation } from './invocation.js';

const prompts = () => import('@clack/prompts');
const output = process.stderr;

/** Each of these needs a terminal. `undefined` means that the person backed out. */
export async function askText(message: string, initialValue = ''): Promise<string | undefined> {
  const answer = await (await prompts()).text({ message, initialValue, output });
  return typeof answer === 'string' ? answer.trim() : undefined;
}

export async function askChoice(
  message: string,
  choices: Record<string, string>,
): Promise<string | undefined> {
  const options = Object.entries(choices).map(([value, label]) => ({ value, label }));
  const answer = await (await prompts()).select({ message, options, output });
  return typeof answer === 'string' ? answer : undefined;
}

/** At least one must be chosen. */
export async function askSeveral(
  message: string,
  choices: Record<string, string>,
): Promise<string[] | undefined> {
  const options = Object.entries(choices).map(([value, label]) => ({ value, label }));
  const answer = await (await prompts()).multiselect({ message, options, output });
  return Array.isArray(answer) ? answer : undefined;
}

export async function askYes(message: string, initialValue = true): Promise<boolean | undefined> {
  const answer = await (await prompts()).confirm({ message, initialValue, output });
  return typeof answer === 'boolean' ? answer : undefined;
}

export function answered<T>(answer: T | undefined | ''): T {
  if (answer === undefined || answer === '') throw inputError('Cancelled; nothing was changed.');
  return answer;
}

/** Asks on a terminal, and elsewhere needs `--yes`. */
export async function confirm({ options, interactive }: Invocation, question: string): Promise<void> {
  if (options.yes) return;
  if (!interactive) throw inputError(`${question} Nothing was changed. To confirm, add --yes.`);
  answered((await askYes(question, false)) || undefined);
}
