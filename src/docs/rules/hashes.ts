import { nodeAt } from '../../formats/yaml-tree.js';
import { sha256 } from '../drift/history.js';
import type { Doc } from '../read/document.js';
import { baselinesOf, unreadableCaches, upstreamOf, type Baseline } from '../read/drift-cache.js';
import type { Project } from '../read/project.js';
import { ASSISTED, insert, quoted, replace, SAFE, type Change, type Hit, type Rule } from './rule.js';

function setMember({ page, record }: Baseline, key: string, json: string): Change | undefined {
  const [own, first] = [nodeAt(record, key), record.entries?.[0]];
  if (own) return replace({ ...own, page }, json);
  if (!first) return record.entries && insert(page, record.from + 1, `"${key}": ${json}`);
  const indent = page.before(first.from);
  return insert(page, first.from, `"${key}": ${json},${indent.trim() === '' ? `\n${indent}` : ' '}`);
}

const setHash = (baseline: Baseline, hash: string) =>
  baseline.hash
    ? replace({ ...baseline.hash, page: baseline.page }, `"sha256:${hash}"`)
    : setMember(baseline, 'hash', `"sha256:${hash}"`);

function hashOf(path: string, { tree }: Project): string | undefined {
  const file = tree.read(path);
  return file && 'text' in file ? sha256(file) : undefined;
}

function rehash(baseline: Baseline, upstream: string, project: Project): Change | undefined {
  const hash = hashOf(upstream, project);
  return hash === undefined ? undefined : setHash(baseline, hash);
}

type Fault = 'gone' | 'absent' | 'bare' | 'placeholder';

function hitOf(doc: Doc, project: Project, baseline: Baseline): (Hit & { fault: Fault }) | undefined {
  const { name, hash, record } = baseline;
  const [upstream, written] = [
    upstreamOf(doc, project, baseline),
    hash?.value === null ? '' : (hash?.text ?? ''),
  ];
  const hit = (fault: Fault, message: string, fix?: Change) => ({ fault, message, where: baseline, fix });
  if (upstream === undefined) {
    const mark =
      nodeAt(record, 'drift_detected')?.value === true
        ? undefined
        : setMember(baseline, 'drift_detected', 'true');
    return hit(
      'gone',
      `The upstream file ${name} is gone.`,
      mark && { ...mark, confidence: 'manual-required' },
    );
  }
  if (written === '')
    return hit('absent', `No hash is recorded for ${name}.`, rehash(baseline, upstream, project));
  if (/^sha256:[\da-f]{64}$/i.test(written)) return undefined;
  if (/^[\da-f]{64}$/i.test(written))
    return hit('bare', `The hash of ${name} lacks "sha256:".`, setHash(baseline, written));
  return hit(
    'placeholder',
    `${quoted(written)} is no hash of ${name}, so earlier drift is unknown.`,
    rehash(baseline, upstream, project),
  );
}

const withFault = (fault: Fault) => (doc: Doc, project: Project) =>
  baselinesOf(doc, project)
    .flatMap((baseline) => hitOf(doc, project, baseline) ?? [])
    .filter((hit) => hit.fault === fault);

export const hashRules = (
  [
    {
      code: 'VAL-H001',
      severity: 'error',
      finds: 'A drift cache lists an upstream file with no hash.',
      advice: 'Record the hash.',
      fix: ['drift', SAFE, 'Records the hash'],
      check: withFault('absent'),
    },
    {
      code: 'VAL-H002',
      severity: 'error',
      finds: 'A drift cache does not parse.',
      advice: 'Correct the JSON, or delete the file.',
      fix: ['drift', ASSISTED, 'Starts an empty cache; the old one is kept beside it'],
      check: (doc, project) =>
        unreadableCaches(doc, project).map(({ path, why }) => ({
          file: path,
          message: `The drift cache cannot be read: ${why}.`,
          fix: project.tree.exists(`${path}.unreadable`)
            ? undefined
            : {
                moves: [[path, `${path}.unreadable`]],
                creates: [
                  [path, `${JSON.stringify({ schema_version: '1.0', upstream_documents: {} }, null, 2)}\n`],
                ],
              },
        })),
    },
    {
      code: 'FIX-H001',
      severity: 'error',
      finds: 'A hash in a drift cache is a placeholder, or has the wrong length.',
      advice: 'Compare the document with its source, then record the hash.',
      fix: ['drift', ASSISTED, 'Hashes the file as it is now; earlier drift stays unknown'],
      check: withFault('placeholder'),
    },
    {
      code: 'FIX-H002',
      severity: 'warning',
      finds: 'A hash in a drift cache lacks its `sha256:`.',
      advice: 'Add the prefix.',
      fix: ['drift', SAFE, 'Adds sha256:'],
      check: withFault('bare'),
    },
    {
      code: 'FIX-H003',
      severity: 'error',
      finds: 'A drift cache lists an upstream file that is gone.',
      advice: 'Restore the file, or take it out of the document and the cache.',
      fix: ['drift', 'manual-required', 'Marks the entry with drift_detected, and keeps its hash'],
      check: withFault('gone'),
    },
  ] satisfies Rule[]
).map((rule): Rule => ({ ...rule, category: 'drift' }));
