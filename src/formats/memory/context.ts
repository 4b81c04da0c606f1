import { messageOf } from '../../model/errors.js';
import { fenced, withoutInvisible } from '../../model/untrusted.js';
import { findFiles } from '../files.js';
import { citedPaths } from './citations.js';
import {
  aboutTokens,
  memoryPath,
  readMemory,
  sizeWarning,
  statePath,
  tokensIn,
  withoutMarkers,
} from './files.js';

export type Need = 'STACK' | 'ARCHITECTURE' | 'CONVENTIONS' | 'STRUCTURE' | 'TESTING' | 'INTEGRATIONS';

export interface Occasion {
  feature: boolean;
  /** The files that the step may change. */
  touches?: string[] | undefined;
  needs?: Need[] | undefined;
  /** The size of the rest of the prompt. */
  promptTokens?: number | undefined;
}

export interface Memory {
  /** For the partial `memory`. Each text is fenced. */
  memory: { path: string; text: string }[] | undefined;
  notes: string[];
}

const [AIM, MOST] = [40_000, 60_000];

function flags(concerns: string, touches: string[]): boolean {
  const areas = citedPaths(concerns).map(({ path }) => `/${path.replace(/\/$/, '')}/`);
  return touches.some((file) => concerns.includes(file) || areas.some((area) => `/${file}/`.includes(area)));
}

function budgetNotes(files: { path: string; tokens: number; isOptional: boolean }[], rest: number): string[] {
  const total = files.reduce((sum, { tokens }) => sum + tokens, rest);
  if (total < AIM) return [];
  const bySize = files.toSorted((one, other) => other.tokens - one.tokens);
  const sizes = [...bySize, { path: 'the rest', tokens: rest }].map(
    ({ path, tokens }) => `${path} ${tokens}`,
  );
  const shown = `The prompt is ${aboutTokens(total)}; the aim is below 40,000: ${sizes.join(', ')}.`;
  if (total <= MOST) return [shown];
  let left = total;
  const drop = [true, false]
    .flatMap((optional) => bySize.filter(({ isOptional }) => isOptional === optional))
    .filter(({ tokens }) => (left -= tokens) + tokens >= AIM)
    .map(({ path }) => path);
  return [shown, `That is too much for an agent to heed. Drop or shorten: ${drop.join(', ')}`];
}

/** What a prompt carries of `.specs/`. No file is cut short, and one that cannot be read is a note. */
export async function memoryFor(root: string, occasion: Occasion): Promise<Memory> {
  const { feature, touches = [], needs = [], promptTokens = 0 } = occasion;
  const notes: string[] = [];
  if ((await findFiles(root, ['.specs']).catch(() => [])).length === 0) return { memory: undefined, notes };
  const names = [
    'project/PROJECT',
    'STATE',
    ...(feature ? ['project/ROADMAP'] : []),
    ...[...new Set(needs), ...(touches.length > 0 ? ['CONCERNS'] : [])].map((name) => `codebase/${name}`),
  ];
  const files = [];
  for (const name of names) {
    try {
      const path = await (name === 'STATE' ? statePath(root) : memoryPath(root, `${name}.md`));
      const text = withoutInvisible(withoutMarkers((await readMemory(root, path)) ?? ''));
      if (text.trim() === '' || (name.endsWith('CONCERNS') && !flags(text, touches))) continue;
      files.push({ path, text, tokens: tokensIn(text), isOptional: name.startsWith('codebase') });
    } catch (error) {
      notes.push(`Left out of the prompt: ${messageOf(error)}`);
    }
  }
  if (files.length === 0) return { memory: undefined, notes };
  notes.push(...files.flatMap(({ path, tokens }) => sizeWarning(path, tokens) ?? []));
  return {
    memory: files.map(({ path, text }) => ({ path, text: fenced(text, 'markdown') })),
    notes: [...notes, ...budgetNotes(files, promptTokens)],
  };
}
