import { relative, resolve } from 'node:path';
import { leaves } from '../../formats/root.js';
import {
  FIX_TYPES,
  TIER_LIMITS,
  type FixOptions,
  type FixType,
  type MergeOptions,
  type MergePart,
} from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import type { Invocation } from '../invocation.js';
import type { Desk } from './revise.js';

type Options = Invocation['options'];

/** Names for the drift phase, with the highest tier that each merges. */
const DRIFT_TYPES = new Map<string, 0 | 1 | 2 | 3>([
  ['drift:detect', 0],
  ['drift:tier1', 1],
  ['drift:tier2', 2],
  ['drift:tier3', 3],
  ['drift_merge', 3],
  ['auto_merge', 3],
]);

const DRIFT_PARTS = new Map<string, MergePart>([
  ['drift_archive', 'archive'],
  ['deprecate', 'deprecate'],
  ['drift:changelog', 'changelog'],
]);
const DRIFT_NAMES = [...DRIFT_TYPES.keys(), ...DRIFT_PARTS.keys()];

export const typeNames = ({ fixTypes, only }: Options) =>
  (fixTypes ?? only ?? 'all')
    .toLowerCase()
    .replaceAll('-', '_')
    .split(/[\s,]+/)
    .filter(Boolean);

function typesOf(options: Options): FixType[] {
  const names = typeNames(options).map((name) => (DRIFT_NAMES.includes(name) ? 'drift' : name));
  const unknown =
    names.length === 0
      ? ''
      : names.find((name) => name !== 'all' && !FIX_TYPES.some((type) => type === name));
  if (unknown !== undefined)
    throw inputError(
      `--fix-types: "${unknown}" is not one of all, ${[...FIX_TYPES, ...DRIFT_NAMES].join(', ')}`,
    );
  const excluded = [
    options.createMissing === false && 'missing_files',
    options.updateDriftCache === false && 'drift',
  ];
  return FIX_TYPES.filter(
    (type) => (names.includes('all') || names.includes(type)) && !excluded.includes(type),
  );
}

export function tierLimitsOf({
  tier1Threshold: low = TIER_LIMITS[0],
  tier2Threshold: high = TIER_LIMITS[1],
}: Options): readonly [number, number] {
  if (low > high)
    throw inputError(`--tier1-threshold (${low}) must not be above --tier2-threshold (${high}).`);
  return [low, high];
}

export const forcedTier = ({ forceRegenerate, forceTier, autoMergeTier }: Options) =>
  forceRegenerate ? 3 : (forceTier ?? autoMergeTier);

/** The highest tier that the flags ask to have merged or regenerated; 0 for none. */
export function highestTier(options: Options): number {
  const named = typeNames(options).flatMap((name) => DRIFT_TYPES.get(name) ?? []);
  return named.length > 0
    ? Math.max(...named)
    : (options.autoMerge ?? options.cascade ?? forcedTier(options))
      ? 3
      : 0;
}

function mergeOf(options: Options): MergeOptions {
  const {
    skipArchive,
    preserveDeprecated,
    preserveCancelled,
    acknowledgeDrift,
    restoreArchive: restore,
  } = options;
  if (skipArchive)
    throw inputError('--skip-archive is refused: the archive is the only way back from a regeneration.');
  if (preserveDeprecated === false || preserveCancelled === false)
    throw inputError(
      'Deprecated and cancelled items are always kept, because other documents cite their ids.',
    );
  const highest = highestTier(options);
  const asked = [highest > 0, acknowledgeDrift, restore !== undefined].filter(Boolean).length;
  if (asked > 1)
    throw inputError('Give only one of --auto-merge, --acknowledge-drift and --restore-archive.');
  if (asked > 0 && (options.safeOnly ?? !typesOf(options).includes('drift')))
    throw inputError('That is a part of the drift phase, which the other options leave out.');
  if (options.revalidate && (acknowledgeDrift ?? restore ?? options.cascade))
    throw inputError('Of the drift options, only --auto-merge goes with --revalidate.');
  const parts = typeNames(options).flatMap((name) => DRIFT_PARTS.get(name) ?? []);
  if (parts.length > 0 && (asked > 0 || options.revalidate))
    throw inputError(`${[...DRIFT_PARTS.keys()].join(', ')} go with a single pass that merges nothing.`);
  return {
    ...(parts.length > 0 && { parts }),
    upTo: highest === 0 ? undefined : highest === 1 ? 1 : 2,
    forceTier: forcedTier(options),
    limits: tierLimitsOf(options),
    changelog: options.generateChangelog,
    notify: options.notifyDownstream,
    ...(acknowledgeDrift && { acknowledge: options.reason ?? 'Seen, and the document still holds.' }),
    ...(restore !== undefined && { restore }),
  };
}

export function fixOptionsOf({ invocation: { options, cwd }, root }: Desk): FixOptions {
  const { safeOnly, dryRun, backup, pruneReports, typeCheck } = options;
  const reviewReport =
    options.reviewReport === undefined ? undefined : relative(root, resolve(cwd, options.reviewReport));
  if (reviewReport !== undefined && leaves(reviewReport))
    throw inputError(`--review-report: ${options.reviewReport ?? ''} is outside the project.`);
  return {
    types: typesOf(options),
    safeOnly,
    dryRun,
    backup,
    pruneReports,
    typeCheck,
    reviewReport,
    merge: mergeOf(options),
  };
}
