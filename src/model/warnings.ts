import { covering, normalPath } from './fidelity.js';
import { some } from './untrusted.js';

/** Changes that can make checks pass for the wrong reason. They are flagged to review, never judged here. */
export interface ChangedFile {
  path: string;
  kind: 'added' | 'changed' | 'deleted';
  patch: string;
}

const TEST_FILE = /(^|\/)(tests?|specs?|__tests__)\/|[._-](test|spec)s?\.\w+$|(^|\/)test_[^/]+$|Tests?\.\w+$/;
const TEST_CASE =
  /^\s*(?:(?:it|test)(?:\.each.*)?\s*[('"]|(?:async\s+)?def test|func Test|#\[(?:\w+::)?test|@Test\b|\[(?:Fact|Test)\])/;
const SKIP =
  /\b(?:it|test|describe|suite)\.(?:skip|only|todo)\b|\bx(?:it|test|describe)\s*\(|\b(?:skip|todo|only):\s*(?:true|['"])|\bt\.(?:Skip|skip)\w*\(|\bmark\.(?:skip|xfail)|\bunittest\.skip|#\[ignore|@(?:Disabled|Ignore)\b/;
const CHECK_SETTINGS =
  /(^|\/)(?:(?:jest|vitest|eslint|playwright)\.config\.\w+|\.(?:eslintrc|mocharc|golangci|prettierrc)[.\w]*|\.(?:eslint|prettier)ignore|tsconfig\.json|pytest\.ini|tox\.ini|conftest\.py|Makefile)$|^\.(?:github\/workflows|husky|ci)\/|^\.wf\/(?:config\.|templates\/)/;
const CHECK_LINE =
  /^\s*"(?:pre|post)?(?:test|lint|build|check|format|jest)[\w:-]*"\s*:\s*(?:\{|"(?![~^]?\d))|^\s*(?:\[tool\.pytest|addopts|testpaths)/;

const linesOf = (patch: string, sign: string) =>
  patch
    .split('\n')
    .flatMap((line) => (line.startsWith(sign) && !line.startsWith(sign.repeat(3)) ? [line.slice(1)] : []));

/** `commands` are the checks with the package scripts that they call. */
export function warningsFor(files: ChangedFile[], commands: string[]): string[] {
  const words = new Set(
    commands.flatMap((command) => command.split(/[\s;&|'"=]+/)).map((word) => word.replace(/^\.\//, '')),
  );
  return files.flatMap(({ path, kind, patch }) => {
    const [added, removed] = [linesOf(patch, '+'), linesOf(patch, '-')];
    const more = (pattern: RegExp) =>
      added.filter((line) => pattern.test(line)).length - removed.filter((line) => pattern.test(line)).length;
    const bare = (lines: string[]) =>
      lines.filter((line) => CHECK_LINE.test(line)).map((line) => line.trim().replace(/,$/, ''));
    const isManifest = /(^|\/)(package\.json|pyproject\.toml)$/.test(path);
    const scripted = isManifest && bare(added).sort().join() !== bare(removed).sort().join();
    const isTest = TEST_FILE.test(path);
    const warnings: [boolean, string][] = [
      [
        scripted || words.has(path) || CHECK_SETTINGS.test(path),
        `\`${path}\` was ${kind}, and it decides what the checks do.`,
      ],
      [isTest && kind === 'deleted', `The test file \`${path}\` was deleted.`],
      [
        isTest && kind === 'changed' && more(TEST_CASE) + more(SKIP) < 0,
        `Tests were removed from \`${path}\`.`,
      ],
      [isTest && more(SKIP) > 0, `Tests in \`${path}\` were marked to be skipped, or to run alone.`],
    ];
    return warnings.filter(([applies]) => applies).map(([, text]) => text);
  });
}

export function unplannedWarning(paths: string[], planned: string[]): string[] {
  const covers = planned.map(normalPath).map(covering);
  const extra = paths.filter((path) => !covers.some((isIn) => isIn(path))).map((path) => `\`${path}\``);
  return extra.length > 0 ? [`Changed although the plan does not list it: ${some(extra, 10)}.`] : [];
}

export const isAboutLostTests = (warning: string) => /^(?:The test file|Tests) /.test(warning);
