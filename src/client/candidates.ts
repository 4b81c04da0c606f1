import { phaseName, PHASES } from '../model/phases.js';
import { COMMANDS } from './usage/index.js';
import { GLOBAL_OPTIONS, type CommandSpec } from './usage/spec.js';

export interface Candidate {
  word: string;
  description: string;
}

interface Place {
  usage: string;
  spec: Pick<CommandSpec, 'options' | 'commands'>;
  /** How many arguments the command has had. */
  given: number;
  /** The option whose value comes next. */
  pending?: Option | undefined;
  folder?: string;
}

type Option = ReturnType<typeof optionsAt>[number];

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

/** By the name of the value in the usage tables. */
const VALUES: Record<string, readonly string[]> = {
  phase: PHASES.map(phaseName),
  shell: SHELLS,
  '1-3': ['1', '2', '3'],
};

/** A description that lists an option's values, as in "quick, standard or strict". */
const LISTED = /(?:^|: )((?:[\w-]+, )*[\w-]+ or [\w-]+)(?:,|$)/;

const nameOf = (usage: string) => usage.split(' ')[0] ?? '';
const bare = (words: readonly string[]) => words.map((word) => ({ word, description: '' }));

const optionsAt = ({ options }: Place['spec']) =>
  Object.entries({ ...options, ...GLOBAL_OPTIONS, '-h, --help': 'show help' }).map(
    ([flags, description]) => ({
      names: flags.split(/[, ]+/).filter((part) => part.startsWith('-')),
      value: /<(.+)>/.exec(flags)?.[1],
      description,
    }),
  );

const optionNamed = ({ spec }: Place, name: string) =>
  optionsAt(spec).find(({ names }) => names.includes(name));

const valuesOf = ({ value = '', description }: Option) =>
  VALUES[value] ?? LISTED.exec(description)?.[1]?.split(/, | or /) ?? [];

function after(place: Place, word: string): Place {
  // bash splits at "=".
  if (word === '=') return place.pending ? place : { ...place, given: place.given - 1 };
  if (place.pending)
    return { ...place, pending: undefined, ...(place.pending.names.includes('-C') && { folder: word }) };
  if (word.startsWith('-')) {
    const option = optionNamed(place, word);
    return option?.value ? { ...place, pending: option } : place;
  }
  const below = Object.entries(place.spec.commands ?? {}).find(([usage]) => nameOf(usage) === word);
  return below && place.given === 0
    ? { ...place, usage: below[0], spec: below[1] }
    : { ...place, given: place.given + 1 };
}

async function candidatesAt(place: Place, last: string, works: (folder: string) => Promise<string[]>) {
  const { usage, spec, given, pending, folder = '.' } = place;
  if (pending) return bare(valuesOf(pending));
  const [, flag] = /^(--[\w-]+)=/.exec(last) ?? [];
  const option = flag === undefined ? undefined : optionNamed(place, flag);
  if (option) return bare(valuesOf(option).map((value) => `${flag ?? ''}=${value}`));
  if (last.startsWith('-'))
    return optionsAt(spec).flatMap(({ names, description }) => names.map((word) => ({ word, description })));
  const commands = Object.entries(given === 0 ? (spec.commands ?? {}) : {}).map(([below, { summary }]) => ({
    word: nameOf(below),
    description: summary,
  }));
  const slots = usage.split(' ').slice(1);
  const slot = slots[given] ?? (slots.at(-1)?.includes('...') ? slots.at(-1) : undefined);
  const name = slot?.replace(/[<>[\].]/g, '') ?? '';
  return [...commands, ...bare(name === 'work' ? await works(folder) : (VALUES[name] ?? []))];
}

/** What the last of a command line's words may become. With none, the shell offers files. */
export async function candidatesFor(
  words: string[],
  works: (folder: string) => Promise<string[]>,
): Promise<Candidate[]> {
  const all = words.at(-1) === '=' ? [...words, ''] : words;
  const last = all.at(-1) ?? '';
  const place = all.slice(0, -1).reduce(after, { usage: 'specloom', spec: { commands: COMMANDS }, given: 0 });
  return (await candidatesAt(place, last, works)).filter(({ word }) => word.startsWith(last));
}
