import { statSync } from 'node:fs';
import { join } from 'node:path';
import { glob } from 'tinyglobby';
import { readBytes, readTail } from '../../formats/files.js';
import { isJUnit, readJUnit, readTap } from '../../formats/test-results.js';
import { looseText, plainText } from '../../formats/text.js';
import { messageOf } from '../../model/errors.js';
import type { ReportedTest } from '../../model/test-names.js';
import { MAX_OUTPUT_BYTES } from '../processes/supervised.js';
import { NOT_OURS } from './files.js';

/** A build copies a project's sample reports too. */
const SAMPLES = ['**/{fixtures,__fixtures__,testdata,test-classes,resources}/**'];

export interface TestReports {
  tests: ReportedTest[];
  formats: string[];
  unreadable: string[];
}

/** A file's time of change can be set to any time, and that of its status cannot. */
function writtenAt(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats ? Math.min(stats.mtimeMs, stats.ctimeMs) : 0;
}

/** The results in these logs, and in the reports below `root` that were written after the file `since`. */
export async function readTestReports(root: string, logs: string[], since: string): Promise<TestReports> {
  const reports: TestReports = { tests: [], formats: [], unreadable: [] };
  async function take(name: string, read: () => Promise<string>) {
    try {
      const text = await read();
      const format = isJUnit(text) && text.trimStart().startsWith('<') ? 'JUnit XML' : 'TAP';
      const tests = await (format === 'TAP' ? readTap(text) : readJUnit(text));
      reports.tests = reports.tests.concat(tests);
      if (tests.length > 0 && !reports.formats.includes(format)) reports.formats.push(format);
    } catch (error) {
      reports.unreadable.push(`${name}: ${messageOf(error)}`);
    }
  }
  for (const log of logs)
    await take('the output of a check', async () => plainText(await readTail(log, MAX_OUTPUT_BYTES)));
  const found = await glob('**/*.{xml,tap}', {
    cwd: root,
    dot: true,
    caseSensitiveMatch: false,
    followSymbolicLinks: false,
    ignore: [...NOT_OURS, ...SAMPLES],
  });
  const start = writtenAt(since);
  for (const path of found.sort().filter((one) => writtenAt(join(root, one)) >= start))
    await take(path, async () => looseText(await readBytes(join(root, path))));
  return reports;
}
