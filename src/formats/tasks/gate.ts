import type { TaskEntry } from '../../model/task.js';
import type { Desk } from './desk.js';
import { spansIn } from './paths.js';
import { keyOf, scan } from './scan.js';

const LEVEL = /^[*`]{0,2}(quick|full|build|none)[*`]{0,2}(?: gate)? {0,4}(?:$|[(:.,–—-] ?)(?!\w+-)/i;
const VERDICT =
  /\b(?:pass(?:es)?|succeeds?|exits (?:with )?0|(?:is|are) (?:clean|green)|both|all|and|then|run)\b/gi;
const PROGRAM = /^(?:\w+=\S* +){0,9}[\w./\\-]+(?: |$)/;

/** The command of a level, from the Gate Check Commands of `TESTING.md`. */
function levelsOf(desk: Desk): Map<string, string> {
  const texts = ['.specs/codebase', '.specs', 'docs', '.'].map((folder) =>
    desk.text(desk.find(folder, 'TESTING.md')),
  );
  const { text, headings } = scan(texts.find(Boolean) ?? '');
  const section = headings.find(({ title }) => /\bgates?\b/.test(keyOf(title)));
  const parts = text
    .slice(section?.to, section?.end)
    .split(/^[\s|#*`+-]{1,12}(quick|full|build)(?: gate)?(?=[*`]{0,2} {0,40}(?:[|:(–—-]|$))`?/im);
  const levels = new Map<string, string>();
  for (let at = 1; at < parts.length; at += 2) {
    const [level, rest = ''] = [parts[at]?.toLowerCase() ?? '', parts[at + 1]];
    const cell = (rest.split('\n', 1)[0] ?? '').split(/(?<!\\)\|/).findLast((one) => one.includes('`'));
    const commands = cell ? spansIn(cell.replaceAll('\\|', '|')) : fencedCommands(rest);
    if (commands.length > 0 && !levels.has(level)) levels.set(level, commands.join(' && '));
  }
  return levels;
}

const fencedCommands = (text: string) =>
  (/^[^`]{0,200}```\w{0,20}\n([^`]{1,4000})```/.exec(text)?.[1] ?? '')
    .replaceAll('\\\n', ' ')
    .split('\n')
    .map((line) => line.trim().replace(/^\$ /, ''))
    .filter((line) => line !== '' && !line.startsWith('#'));

const known = new WeakMap<Desk, Map<string, string>>();

/** Backticks inside a sentence quote code, and are no command: `` `yarn dev` shows the page `` is never run. */
function commandIn(text: string): string | null {
  if (text.startsWith('```')) return fencedCommands(text).join(' && ') || null;
  const rest = text.replace(/`[^`\n]{1,500}`|\([^()`]{0,200}\)/g, '').replace(VERDICT, '');
  const spans = spansIn(text);
  const isCommand =
    spans.length > 0 && !/[\p{L}\p{N}]/u.test(rest) && spans.every((one) => PROGRAM.test(one));
  return isCommand ? spans.join(' && ') : null;
}

export function gateOf(desk: Desk, text: string): TaskEntry['gate'] {
  const [lead = '', word] = LEVEL.exec(text) ?? [];
  const level = word?.toLowerCase();
  if (text === '' || level === 'none') return null;
  if (level === undefined) return { text, command: commandIn(text) };
  const levels = known.get(desk) ?? levelsOf(desk);
  known.set(desk, levels);
  return { text, command: levels.get(level) ?? commandIn(text.slice(lead.length)) };
}

/** A draft's gate is a level or a command. */
export const gateText = (gate: string) =>
  /^(?:quick|full|build|none)$|`/i.test(gate) ? gate : `\`${gate}\``;
