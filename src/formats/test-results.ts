import { stripVTControlCharacters } from 'node:util';
import type { Parser, Result } from 'tap-parser';
import { z } from 'zod';
import { inputError, messageOf } from '../model/errors.js';
import type { ReportedTest } from '../model/test-names.js';
import { oneLine } from '../model/untrusted.js';

const TAP_FRAME = /^(?:TAP version \d+|1\.\.\d+(?: *#.*)?) *$/;

function pointsOf(parser: Parser): ReportedTest[] {
  const tests: ReportedTest[] = [];
  let inner: ReportedTest[] = [];
  parser.on('child', (child: Parser) => (inner = pointsOf(child)));
  parser.on('assert', ({ name, ok, skip, todo, diag }: Result) => {
    const result = skip !== false || todo !== false ? 'skipped' : ok ? 'passed' : 'failed';
    // A group that fails while none of its tests does has failed in its own code, or in a hook.
    const overrides = result !== 'passed' && !inner.some((one) => one.result === 'failed');
    for (const one of inner)
      tests.push({ ...one, suites: [name, ...one.suites], result: overrides ? result : one.result });
    const isSuite = z.object({ type: z.literal('suite') }).safeParse(diag).success;
    if (inner.length === 0) tests.push({ name, suites: [], result: isSuite && ok ? 'skipped' : result });
    inner = [];
  });
  return tests;
}

/** The tests in a program's output, which may hold several runs between other text. None if it is not TAP. */
export async function readTap(output: string): Promise<ReportedTest[]> {
  const lines = stripVTControlCharacters(output).split('\n');
  if (!lines.some((line) => TAP_FRAME.test(line))) return [];
  const { Parser } = await import('tap-parser');
  const parser = new Parser();
  const tests = pointsOf(parser);
  let count = 0;
  // The parser stops at the end of a run, so all are made one.
  const joined = lines
    .filter((line) => !TAP_FRAME.test(line))
    .map((line) => line.replace(/^((?:not )?ok) \d+/, (_, word: string) => `${word} ${++count}`));
  parser.end(`${joined.join('\n')}\n`);
  return tests;
}

const element = z.record(z.string(), z.unknown());
const childrenOf = (parent: Record<string, unknown>, tag: string) =>
  [parent[tag] ?? []].flat().map((child) => element.safeParse(child).data ?? {});

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** The parser leaves numbered characters as they are, and would expand whatever a report's DOCTYPE defines. */
const decoded = (text: string) =>
  text.replace(
    /&(?:#(\d{1,6}|x[\da-fA-F]{1,5})|(lt|gt|amp|quot|apos));/g,
    (whole, code?: string, name?: string) =>
      code === undefined ? (ENTITIES[name ?? ''] ?? whole) : String.fromCodePoint(Number(`0${code}`)),
  );

function attributeOf(owner: Record<string, unknown>, name: string): string | undefined {
  const value = owner[`@_${name}`];
  return typeof value === 'string' && value !== '' ? decoded(value) : undefined;
}

function resultOf(test: Record<string, unknown>): ReportedTest['result'] {
  const status = `${attributeOf(test, 'status') ?? ''} ${attributeOf(test, 'result') ?? ''}`;
  if ('skipped' in test || /skip|notrun|disabled|suppressed|pending|todo/i.test(status)) return 'skipped';
  return 'failure' in test || 'error' in test || /fail|error/i.test(status) ? 'failed' : 'passed';
}

const isFileName = (name: string | undefined) => /^\S+\.(?:[cm]?[jt]sx?|bats)$/.test(name ?? '');

function casesOf(suite: Record<string, unknown>, suites: string[]): ReportedTest[] {
  const own = childrenOf(suite, 'testcase').map((test) => {
    const owner = attributeOf(test, 'classname');
    return {
      name: attributeOf(test, 'name') ?? '',
      suites: owner === undefined ? suites : [...suites, owner],
      file: attributeOf(test, 'file') ?? (isFileName(owner) ? owner : undefined),
      result: resultOf(test),
    };
  });
  const nested = [
    ...childrenOf(suite, 'testsuites').flatMap((all) => casesOf(all, suites)),
    ...childrenOf(suite, 'testsuite').flatMap((one) =>
      casesOf(one, [...suites, attributeOf(one, 'name') ?? '']),
    ),
  ];
  return [...own, ...nested];
}

/** By its first element, after any declaration and comments. */
export const isJUnit = (xml: string) =>
  /^testsuites?$/.test(/<(\w+)/.exec(xml.slice(0, 4096).replace(/<!--[^]*?-->/g, ''))?.[1] ?? '');

export async function readJUnit(xml: string): Promise<ReportedTest[]> {
  // The parser takes a report that was cut off for a whole one.
  if (
    !/<\/testsuites?>|<testsuites?\b[^<>]*\/>/.test(
      xml.slice(xml.lastIndexOf('<', xml.lastIndexOf('testsuite'))),
    )
  )
    throw inputError('it is cut off');
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({ ignoreAttributes: false, parseTagValue: false, processEntities: false });
  try {
    return casesOf(element.parse(parser.parse(xml)), []);
  } catch (error) {
    throw inputError(`it is not valid XML (${oneLine(messageOf(error))})`);
  }
}
