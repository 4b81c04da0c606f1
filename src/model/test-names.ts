import type { NamedTest, TestResult } from './evidence.js';

/** One test's result, as a test runner reported it. */
export interface ReportedTest {
  name: string;
  /** What it is within, the outermost first. */
  suites: string[];
  file?: string | undefined;
  result: 'passed' | 'failed' | 'skipped';
}

/** One test, as its source declares it. */
export interface DeclaredTest {
  name: string;
  /** The function's own name, where an annotation gives it another. */
  alias?: string | undefined;
  suites: string[];
  skipped: boolean;
  text: string;
}

export interface TestFile {
  path: string;
  tests: DeclaredTest[];
  /** Strings that name a criterion, such as the rows of a table of cases. */
  labels: string[];
}

const ID =
  /(?:(?<!\p{L})(AC|SC|Ac|Sc|ac|sc)|(?<=\p{Ll}|\p{Lo}|TEST)(AC|SC|Ac|Sc)|(?<=test|\p{Lo})(ac|sc))(?:[-_ ]0*(\d+)|0*(\d+)(?![a-f]\d))(?!\.?\d)/gu;

/** `AC-1`, `AC_01`, `ac1` and `testAc1` all name AC-1. `AC-10`, `AC-1.2` and `hmac1` do not. */
export const criteriaNamed = (name: string): string[] =>
  [...name.matchAll(ID)].map(
    ([, one, two, three, apart, joined]) =>
      `${(one ?? two ?? three ?? '').toUpperCase()}-${apart ?? joined ?? ''}`,
  );

/** Runners change the spaces, the punctuation and the case of a name. */
const keyOf = (name: string) =>
  name
    .replace(/(?<=\d)[^\p{L}\p{N}]+(?=\d)/gu, 'x')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();

const PLACEHOLDER = /%[sdifjopv#]|[$#]?\{[^{}]{0,100}\}|\$[\w.]+|<\w+>/;

/** Whether a reported name is the declared one, with anything in the place of its placeholders. */
function fitsOf(declared: string): (key: string) => boolean {
  const [first = '', ...rest] = declared.split(PLACEHOLDER).map(keyOf);
  const last = rest.pop();
  return (key) => {
    if (last === undefined) return key === first;
    if (!key.startsWith(first)) return false;
    let at = first.length;
    for (const piece of rest) {
      at = key.indexOf(piece, at);
      if (at === -1) return false;
      at += piece.length;
    }
    return key.slice(at).endsWith(last);
  };
}

/** A name may come with its parameters after it, and with its module or its parent before it. */
function readingsOf({ name, suites }: ReportedTest): string[] {
  const bare = name.replace(/(?<=\w)[([].*$| with data set .*$/s, '');
  const parts = bare.split(/ [>›] |::|\/|(?<=\w)\.(?=[A-Za-z_])/);
  return [name, bare, ...parts, ...suites, ...suites.map((suite) => suite.split('.').at(-1) ?? '')];
}

const stemOf = (path: string) => path.slice(path.search(/[^/\\]*$/));

function indexed(test: ReportedTest) {
  const whole = [...test.suites, test.name].join(' / ');
  return { ...test, keys: readingsOf(test).map(keyOf), whole: keyOf(whole), ids: criteriaNamed(whole) };
}
type Indexed = ReturnType<typeof indexed>;

const isIn = (path: string, { file }: Indexed) => file === undefined || stemOf(file) === stemOf(path);

/** The test's own name says what it is for. Only one that names nothing goes by what it is within. */
const namingPart = ({ name, alias = '', suites }: DeclaredTest) =>
  [`${name} ${alias}`, ...suites.toReversed()].find((part) => criteriaNamed(part).length > 0);

function resultsOf(test: DeclaredTest, path: string, reported: Indexed[]): Indexed[] {
  const { name, alias, suites } = test;
  const qualified = suites.map((_, at) => [...suites.slice(at), name].join(' '));
  const fits = [name, ...(alias ? [alias] : []), ...qualified].map(fitsOf);
  const part = namingPart(test) ?? '';
  const within = suites.includes(part) ? part.split(PLACEHOLDER).map(keyOf) : [];
  const ids = criteriaNamed(part);
  return reported.filter(
    (one) =>
      one.keys.some((key) => fits.some((fit) => fit(key))) &&
      within.every((piece) => one.whole.includes(piece)) &&
      (alias !== undefined || ids.every((id) => one.ids.includes(id))) &&
      isIn(path, one),
  );
}

/** Several results under one name may be of several tests, so the worst counts. */
const worstOf = (results: Indexed[]): TestResult | undefined =>
  (['failed', 'skipped', 'passed'] as const).find((result) => results.some((one) => one.result === result));

const identityOf = (test: DeclaredTest) =>
  `${criteriaNamed(namingPart(test) ?? '').join()} ${test.text.replace(/[\s;,]/g, '').replaceAll('"', "'")}`;

/**
 * The tests that name a criterion and that a change added or altered, with their results. One that was
 * only moved or laid out anew is still an older work's. `reported` is `undefined` where no test has a result.
 */
export function testsOfChange(
  before: TestFile[],
  after: TestFile[],
  reported: ReportedTest[] | undefined,
): (NamedTest & { ids: string[] })[] {
  const older = new Set(before.flatMap(({ tests, labels }) => [...tests.map(identityOf), ...labels]));
  const results = (reported ?? []).map(indexed);
  const naming = results.filter(({ ids }) => ids.length > 0);
  const claimed = new Set<Indexed>();
  const declared = after.flatMap(({ path, tests }) =>
    tests.flatMap((test) => {
      const part = namingPart(test);
      if (part === undefined) return [];
      const own = resultsOf(test, path, test.alias ? results : naming);
      for (const one of own) claimed.add(one);
      if (older.has(identityOf(test))) return [];
      const result = worstOf(own) ?? (test.skipped ? 'skipped' : reported ? 'unreported' : 'unknown');
      const name = test.suites.includes(part) ? `${part} › ${test.name}` : test.name;
      return [{ name, file: path, result, ids: criteriaNamed(part) }];
    }),
  );
  const unclaimed = naming.filter((one) => !claimed.has(one));
  const labelled = after.flatMap(({ path, labels }) =>
    labels.flatMap((name) => {
      const key = keyOf(name);
      const result = worstOf(unclaimed.filter((one) => one.keys.includes(key) && isIn(path, one)));
      return result && !older.has(name) ? [{ name, file: path, result, ids: criteriaNamed(name) }] : [];
    }),
  );
  return [...declared, ...labelled];
}
