import { posix } from 'node:path';
import { z } from 'zod';
import { inputError, messageOf } from '../model/errors.js';

export interface Lines {
  covered: number;
  total: number;
}

export interface Coverage {
  /** By path as the report gives it: absolute, or from some folder of sources. */
  files: Map<string, Lines>;
  /** From 0 to 1; `null` where the report counts no line. */
  rate: number | null;
}

export function rateOf(parts: Lines[]): number | null {
  const total = parts.reduce((all, part) => all + part.total, 0);
  return total === 0 ? null : Math.min(1, parts.reduce((all, part) => all + part.covered, 0) / total);
}

const slashed = (path: string) => posix.normalize(path.trim().replaceAll('\\', '/'));

/** A file may come up several times, once for each test or class. A line is covered if any of them ran it. */
function tally(hits: [path: string, line: string, count: number][]): Map<string, Lines> {
  const byFile = new Map<string, Map<string, boolean>>();
  for (const [path, line, count] of hits) {
    const lines = byFile.get(path) ?? new Map<string, boolean>();
    byFile.set(path, lines.set(line, count > 0 || lines.get(line) === true));
  }
  return new Map(
    [...byFile].map(([path, lines]) => [
      path,
      { covered: [...lines.values()].filter(Boolean).length, total: lines.size },
    ]),
  );
}

function readLcov(text: string): Coverage {
  const hits: Parameters<typeof tally>[0] = [];
  const stated = new Map<string, Lines>();
  let [path, sums] = ['', { covered: 0, total: 0 }];
  for (const line of text.split('\n')) {
    const [, key, value = ''] = /^(SF|DA|LF|LH):(.*)$/.exec(line.trim()) ?? [];
    if (key === 'SF') stated.set((path = slashed(value)), (sums = { covered: 0, total: 0 }));
    if (key === 'LF' || key === 'LH') sums[key === 'LF' ? 'total' : 'covered'] = amount.parse(value);
    if (key !== 'DA' || path === '') continue;
    const [number = '', count] = value.split(',');
    hits.push([path, number, hitCount.parse(count)]);
  }
  if (stated.size === 0) throw new Error('it is not lcov, Cobertura or JaCoCo');
  if (text.lastIndexOf('end_of_record') < text.lastIndexOf('SF:'))
    throw new Error('its last record is cut off');
  const files = new Map([...stated, ...tally(hits)]);
  return { files, rate: rateOf([...files.values()]) };
}

const hitCount = z.string().trim().min(1).transform(Number).pipe(z.number());
const amount = hitCount.pipe(z.number().min(0));

/** Elements of one name: XML gives none, one or a list, and an empty one as text. */
const many = <T>(item: z.ZodType<T>) =>
  z.preprocess((value) => [value ?? []].flat().filter((one) => one !== ''), z.array(item)).default([]);

const coberturaClass = z.object({
  filename: z.string(),
  lines: many(z.object({ line: many(z.object({ number: z.string(), hits: hitCount })) })),
});
const cobertura = z.object({
  'line-rate': amount.pipe(z.number().max(1)),
  'lines-valid': amount.optional(),
  sources: many(z.object({ source: many(z.string()) })),
  packages: many(
    z.object({ package: many(z.object({ classes: many(z.object({ class: many(coberturaClass) })) })) }),
  ),
});

function readCobertura(report: z.infer<typeof cobertura>): Coverage {
  const sources = report.sources.flatMap(({ source }) => source);
  const base = sources.length === 1 ? slashed(sources.join('')) : '';
  const classes = report.packages.flatMap((all) =>
    all.package.flatMap((one) => one.classes.flatMap((list) => list.class)),
  );
  const hits = classes.flatMap(({ filename, lines }) => {
    const path = /^(?:\w:)?[\\/]/.test(filename) ? slashed(filename) : posix.join(base, slashed(filename));
    return lines.flatMap(({ line }) =>
      line.map(({ number, hits }): [string, string, number] => [path, number, hits]),
    );
  });
  return { files: tally(hits), rate: report['lines-valid'] === 0 ? null : report['line-rate'] };
}

const counters = many(z.object({ type: z.string(), missed: amount, covered: amount }));
const jacoco = z.object({
  counter: counters,
  package: many(
    z.object({ name: z.string(), sourcefile: many(z.object({ name: z.string(), counter: counters })) }),
  ),
  group: many(z.unknown()),
});

const linesOf = (all: z.infer<typeof counters>): Lines[] =>
  all
    .filter(({ type }) => type === 'LINE')
    .map(({ missed, covered }) => ({ covered, total: missed + covered }));

/** A report on several modules has a group for each. */
function readJacoco(element: unknown): Coverage {
  const report = jacoco.parse(element);
  const own = report.package.flatMap(({ name, sourcefile }) =>
    sourcefile.flatMap((file) =>
      linesOf(file.counter).map((lines) => [posix.join(name, file.name), lines] as const),
    ),
  );
  const files = new Map([...own, ...report.group.flatMap((group) => [...readJacoco(group).files])]);
  return { files, rate: rateOf(linesOf(report.counter)) ?? rateOf([...files.values()]) };
}

async function readXml(text: string): Promise<Coverage> {
  // The parser takes a report that was cut off for a whole one.
  const tail = text.trimEnd();
  if (
    !/<\/(?:coverage|report)>$/.test(tail) &&
    !/^<coverage\b[^>]*\/>$/.test(tail.slice(tail.lastIndexOf('<')))
  ) {
    throw new Error('it is cut off, or is not Cobertura or JaCoCo');
  }
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', parseTagValue: false });
  const { coverage, report } = z.record(z.string(), z.unknown()).parse(parser.parse(text));
  return coverage === undefined ? readJacoco(report) : readCobertura(cobertura.parse(coverage));
}

/** The format is told by the content. */
export async function parseCoverage(text: string, name: string): Promise<Coverage> {
  try {
    return text.trimStart().startsWith('<') ? await readXml(text) : readLcov(text);
  } catch (error) {
    const cause = error instanceof z.ZodError ? 'a count is missing or is not a number' : messageOf(error);
    throw inputError(`${name} is unreadable: ${cause}`);
  }
}
