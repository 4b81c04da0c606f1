import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import { aggregateGraphs } from '../../adapters/knowledge/aggregate.js';
import { updateGraph } from '../../adapters/knowledge/graph.js';
import { readBytes } from '../../formats/files.js';
import { graphPath, logged, parseObject } from '../../formats/knowledge/file.js';
import { decodeText } from '../../formats/text.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { EXIT, optionsOf, type Handler, type Invocation } from '../invocation.js';
import { columns } from '../render.js';
import { rootOf } from '../root.js';
import { featureOf, rebuild, restore, soundGraph, type Feature } from './feature.js';

const flags = z.object({
  from: z.string().optional(),
  source: z.string().min(1).default('specloom graph update'),
  rebuild: z.boolean().optional(),
  restore: z.boolean().optional(),
});

async function readUpdate(cwd: string, from: string) {
  const name = from === '-' ? 'Standard input' : from;
  const bytes = await (from === '-' ? buffer(process.stdin) : readBytes(resolve(cwd, from)));
  if (!bytes) throw inputError(`--from: ${from} does not exist.`);
  const partial = parseObject(decodeText(bytes, name).text);
  if (typeof partial === 'string')
    throw inputError(`${name}, ${partial}. The graph is as it was. Correct the update and try again.`);
  return partial;
}

async function merge(invocation: Invocation, feature: Feature, from: string, source: string) {
  const { root, folder } = feature;
  const read = () => graphPath(root, folder, 'write').then(() => readUpdate(invocation.cwd, from));
  const partial = await logged(root, 'read update', folder, read, () => from);
  await soundGraph(invocation, feature);
  const json = await updateGraph(root, folder, partial, source);
  const shown = (value: unknown) => oneLine(JSON.stringify(value), 80);
  const lines = [
    json.changed ? `Updated ${json.path}; items added: ${json.added}` : `${json.path} is unchanged.`,
    ...json.conflicts.map(
      ({ field, stored, given }) => `Conflict at ${field}: kept ${shown(stored)}, not ${shown(given)}`,
    ),
  ];
  return { json, text: lines.join('\n') };
}

export const update: Handler = async (invocation) => {
  const options = optionsOf(invocation, flags);
  if ([options.from, options.rebuild, options.restore].filter((one) => one !== undefined).length !== 1)
    throw inputError('Give one of --from <file>, --rebuild and --restore.');
  const feature = await featureOf(invocation);
  const { json, text } = await (options.from === undefined
    ? (options.rebuild ? rebuild : restore)(feature)
    : merge(invocation, feature, options.from, options.source));
  invocation.result(json, text);
  return EXIT.done;
};

export const aggregate: Handler = async (invocation) => {
  const result = await aggregateGraphs(rootOf(invocation));
  const { path, changed, specs, patterns, problems } = result;
  const rows = [...patterns.architectural, ...patterns.conventions].map(({ name, frequency, sources }) => [
    oneLine(name, 60),
    String(frequency),
    sources.join(', '),
  ]);
  const head = `${changed ? `Wrote ${path}` : `${path} is up to date`}; graphs read: ${specs.length}`;
  invocation.result(result, [head, columns(rows, '  '), ...problems].filter(Boolean).join('\n'));
  return problems.length > 0 ? EXIT.failed : EXIT.done;
};
