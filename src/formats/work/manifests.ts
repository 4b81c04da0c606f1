import { z } from 'zod';

type Reader = (text: string) => string[];

const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name = '']) => name);
const matching =
  (pattern: RegExp): Reader =>
  (text) =>
    matches(text, pattern);

function json(text: string): string[] {
  try {
    return Object.entries(z.record(z.string(), z.unknown()).parse(JSON.parse(text)))
      .filter(([key]) => /^(?:dev|peer|optional)?dependencies$|^require(?:-dev)?$/i.test(key))
      .flatMap(([, names]) => Object.keys(z.looseObject({}).safeParse(names).data ?? {}));
  } catch {
    return [];
  }
}

/** Tables of names, as in Cargo, Poetry and Pipenv, and lists of requirements, as in `[project]`. */
function toml(text: string): string[] {
  let [table, inList] = ['', false];
  return text.split('\n').flatMap((raw) => {
    const line = raw.trim();
    if (line.startsWith('#')) return [];
    const header = inList ? undefined : /^\[+([^[\]]+)\]/.exec(line)?.[1];
    if (header !== undefined) {
      table = header;
      return /dependencies\.([\w-]+)$/.exec(header)?.[1] ?? [];
    }
    const key = /^"?([\w-]+)[\w.-]{0,40}"?\s*=/.exec(line.slice(0, 200))?.[1];
    const holdsLists = /optional-dependencies$|^dependency-groups$/.test(table);
    inList ||=
      /=\s*\[/.test(line.slice(0, 200)) &&
      (holdsLists || /^(?:(?:dev-)?dependencies|requires)$/.test(key ?? ''));
    if (!inList) return key && /dependencies$|^(?:dev-)?packages$|^libraries$/.test(table) ? [key] : [];
    const strings = /"[^"]*"|'[^']*'/g;
    inList = !line.replace(strings, '').includes(']');
    return (line.match(strings) ?? []).flatMap((one) => /^.([\w.-]+)/.exec(one)?.[1] ?? []);
  });
}

const pubspec: Reader = (text) =>
  text
    .split(/^(?=\w)/m)
    .filter((block) => /^(?:dev_)?dependencies:/.test(block))
    .flatMap(matching(/^ {2}(\w+):/gm));

const READERS: [RegExp, Reader][] = [
  [/^(?:package|composer)\.json$/, json],
  [/^(?:cargo\.toml|pyproject\.toml|pipfile|libs\.versions\.toml)$/, toml],
  [/^(?:(?:dev|test)-)?requirements[\w.-]*\.(?:txt|in)$/, matching(/^[ \t]*(\w[\w.-]*)/gm)],
  [/^go\.mod$/, matching(/^(?:require)?[ \t]+([^\s(]+) v\d/gm)],
  [/^gemfile$|\.gemspec$/, matching(/^[ \t]*(?:gem|\w+\.add_\w{0,20}dependency)[ (]+["']([\w.-]+)/gm)],
  [/^pom\.xml$/, matching(/<dependency>(?:(?!<\/dependency>)[^]){0,400}?<artifactId>([^<]{1,200})/g)],
  [/^build\.gradle(?:\.kts)?$/, matching(/["']([\w.-]{1,200}:[\w.-]{1,200})[:"']/g)],
  [/\.(?:cs|fs|vb)proj$/, matching(/<PackageReference\s[^<>]{0,200}?Include="([^"]{1,200})"/g)],
  [/^pubspec\.yaml$/, pubspec],
  [/^mix\.exs$/, matching(/\{:(\w+), *(?:"[~>=\d]|git(?:hub)?:)/g)],
];

function readerOf(path: string): Reader | undefined {
  const name = path.slice(path.lastIndexOf('/') + 1).toLowerCase();
  return READERS.find(([pattern]) => pattern.test(name))?.[1];
}

export const isManifest = (path: string) => readerOf(path) !== undefined;

/** Another version of a dependency, or a move between its sections, adds none. */
export function addedDependencies(path: string, before: string, after: string): string[] {
  const read = readerOf(path) ?? (() => []);
  const plain = (name: string) => name.toLowerCase().replaceAll('_', '-');
  const known = new Set(read(before).map(plain));
  return [...new Set(read(after))].filter((name) => !known.has(plain(name)));
}
