import { existsSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parseCoverage, rateOf, type Coverage, type Lines } from '../../formats/coverage.js';
import { counted } from '../../model/documents.js';
import { messageOf } from '../../model/errors.js';
import { measured, unmeasured, type Measure } from '../../model/kpi.js';
import type { ProjectFiles } from './files.js';

const REPORTS = [
  'coverage/lcov.info',
  'lcov.info',
  'coverage.lcov',
  'coverage.xml',
  'cobertura.xml',
  'coverage.cobertura.xml',
  'coverage/coverage.xml',
  'coverage/cobertura-coverage.xml',
  'jacoco.xml',
  'target/site/jacoco/jacoco.xml',
  'target/site/jacoco-aggregate/jacoco.xml',
  'build/reports/jacoco/test/jacocoTestReport.xml',
];

/** Files that were checked out or copied together differ by this much. */
const SAME_TIME_MS = 100;

const foldersAbove = (path: string): string[] =>
  path === '.' ? [] : [posix.dirname(path), ...foldersAbove(posix.dirname(path))];

let last: { key: string; coverage: Coverage } | undefined;

/** Every task of a project reads the same report, which may be large. */
async function coverageIn(files: ProjectFiles, path: string, time: number): Promise<Coverage> {
  const key = `${join(files.root, path)} ${time}`;
  if (last?.key !== key) last = { key, coverage: await parseCoverage(await files.text(path), path) };
  return last.coverage;
}

/** A report may come from another machine, or name files from a folder of sources; the longest likeness wins. */
function linesOf(root: string, file: string, { files }: Coverage): Lines[] {
  const isSame = (path: string) =>
    /^(?:\w:)?\//.test(path)
      ? path.endsWith(`/${file}`) && !path.startsWith(`${root}/`)
      : file.endsWith(`/${path}`) && !existsSync(join(root, path));
  const [like = ''] = [...files.keys()].filter(isSame).sort((a, b) => b.length - a.length);
  const lines = files.get(file) ?? files.get(join(root, file)) ?? files.get(like);
  return lines ? [lines] : [];
}

/** `code` are the task's code files that exist. Unless one is configured, the newest report above them is read. */
export async function measureCoverage(
  files: ProjectFiles,
  code: string[],
  configured?: string,
): Promise<Measure> {
  const timeOf = (path: string) => statSync(join(files.root, path)).mtimeMs;
  const folders = [...new Set(['.', ...code.flatMap(foldersAbove)])];
  const places = configured
    ? [configured]
    : folders.flatMap((folder) => REPORTS.map((name) => posix.join(folder, name)));
  try {
    const [report] = places.filter(files.isFile).sort((a, b) => timeOf(b) - timeOf(a));
    if (report === undefined) return unmeasured(`no coverage report${configured ? ` at ${configured}` : ''}`);
    const newer = code.find((file) => timeOf(file) > timeOf(report) + SAME_TIME_MS);
    if (newer !== undefined) return unmeasured(`${report} is older than ${newer}`);
    const coverage = await coverageIn(files, report, timeOf(report));
    const listed = code.flatMap((file) => linesOf(files.root, file, coverage));
    const rate = rateOf(listed) ?? coverage.rate;
    if (rate === null) return unmeasured(`${report} counts no lines`);
    const scope = rateOf(listed) === null ? '' : ` in ${counted(listed.length, 'code file')}`;
    return measured(rate * 10, `${Math.round(rate * 1000) / 10}% of lines${scope} (${report})`);
  } catch (error) {
    return unmeasured(messageOf(error));
  }
}
