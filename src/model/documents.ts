export const LAYER_TYPES = [
  'BRD',
  'PRD',
  'EARS',
  'BDD',
  'ADR',
  'SYS',
  'REQ',
  'CTR',
  'SPEC',
  'TSPEC',
  'TASKS',
] as const;
export type LayerType = (typeof LAYER_TYPES)[number];

/** From the gravest down. */
export const LEVELS = ['error', 'warning', 'info'] as const;
export type Level = (typeof LEVELS)[number];

export const milder = (one: Level, other: Level) =>
  LEVELS.indexOf(one) > LEVELS.indexOf(other) ? one : other;

export type Confidence = 'auto-safe' | 'auto-assisted' | 'manual-required';

/** The phases of a fix, in their order. */
export const FIX_TYPES = [
  'structure',
  'missing_files',
  'broken_links',
  'element_ids',
  'content',
  'references',
  'drift',
  'yaml',
  'contracts',
] as const;
export type FixType = (typeof FIX_TYPES)[number];

export interface DocumentFinding {
  code: string;
  /** Other codes that name the same defect. */
  aliases: string[];
  layer: LayerType | null;
  document: string | null;
  severity: Level;
  /** From the project's root. */
  file: string;
  line: number;
  message: string;
  suggestion: string;
  confidence: Confidence;
}

export type Verdict = 'PASS' | 'WARNING' | 'FAIL';

export interface ScorePart {
  name: string;
  weight: number;
  earned: number;
}

export interface Readiness {
  name: string;
  target: number;
  /** What the document says of itself. */
  claimed: number | null;
  computed: number;
  parts: (ScorePart & { unmet: string[] })[];
}

export interface Counts {
  errors: number;
  warnings: number;
  info: number;
}

export interface DocumentResult extends Counts {
  id: string;
  type: LayerType;
  path: string;
  files: string[];
  /** `null` for a document that could not be read. */
  score: number | null;
  target: number;
  status: Verdict;
  categories: ScorePart[];
  notAssessed: string[];
  /** Points lost to findings outside the categories. */
  penalty: number;
  readiness: Readiness[];
}

export function countsOf(findings: { severity: Level }[]): Counts {
  const [errors = 0, warnings = 0, info = 0] = LEVELS.map(
    (level) => findings.filter(({ severity }) => severity === level).length,
  );
  return { errors, warnings, info };
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const describeTally = ({ errors, warnings, info }: Counts) =>
  `${counted(errors, 'error')}, ${counted(warnings, 'warning')}, ${info} info`;

export interface CheckResult extends Counts {
  /** The folder that every path counts from. */
  root: string;
  documents: DocumentResult[];
  findings: DocumentFinding[];
  /** Files that were named, and are no layered documents. */
  skipped: string[];
}

/** Where critiques of other documents are kept. */
export const REVIEWS_FOLDER = 'docs/reviews';

export interface AppliedFix {
  code: string;
  issue: string;
  fix: string;
  file: string;
  line: number;
  confidence: Confidence;
  phase: FixType;
}

/** A finding that is left for a person. */
export interface ManualIssue {
  code: string;
  issue: string;
  location: string;
  reason: string;
}

export interface DocumentFix extends DocumentResult {
  before: Pick<DocumentResult, 'path' | 'score' | 'status'> & Counts;
  fixes: AppliedFix[];
  manual: ManualIssue[];
  ids: { old: string; new: string }[];
  created: string[];
  modified: string[];
  moved: { from: string; to: string }[];
  sourceReview: string | null;
  /** `null`, like the backup, if nothing was written. */
  report: string | null;
  backup: string | null;
  /** The tier of the drift that is left, if any is. */
  driftTier: Tier | null;
  /** What mypy said, if it was asked. */
  typeCheck?: string[];
}

/** `documents` and `findings` are as the fix leaves them. */
export interface FixResult extends CheckResult {
  documents: DocumentFix[];
  dryRun: boolean;
  diff: string | null;
}

export interface FixOptions {
  types?: readonly FixType[] | undefined;
  /** Makes the generated list of a TASKS document's contracts anew. */
  regenerateContracts?: boolean | undefined;
  /** Narrows `types` further. */
  only?: ((phase: FixType, code: string) => boolean) | undefined;
  safeOnly?: boolean | undefined;
  merge?: MergeOptions | undefined;
  /** Add no `[TODO]` to a document that passes, which would make it fail. */
  keepPassing?: boolean | undefined;
  dryRun?: boolean | undefined;
  backup?: boolean | undefined;
  pruneReports?: boolean | undefined;
  typeCheck?: boolean | undefined;
  /** From the project's root. */
  reviewReport?: string | undefined;
}

export interface ReviewResult extends CheckResult {
  documents: (DocumentResult & { report: string | null; judgedBy: string | null })[];
}

export const BACKUPS_FOLDER = 'tmp/backup';

export type Tier = 1 | 2 | 3;

/** How far a change upstream may go, in percent of its lines: under the first is tier 1, and over the second tier 3. */
export const TIER_LIMITS: readonly [number, number] = [5, 15];

export type MergePart = 'archive' | 'deprecate' | 'changelog';

export interface MergeOptions {
  /** The highest tier that code merges. Without it, nothing is merged. */
  upTo?: 1 | 2 | undefined;
  /** Parts of a merge to do by themselves. The drift stays open. */
  parts?: readonly MergePart[] | undefined;
  forceTier?: Tier | undefined;
  limits?: readonly [number, number] | undefined;
  changelog?: boolean | undefined;
  notify?: boolean | undefined;
  /** Takes the drift as seen, for this reason, and changes no document. */
  acknowledge?: string | undefined;
  /** The version to bring back from the archive. */
  restore?: string | undefined;
}

export const isDrift = ({ code }: { code: string }) => /^REV-D\d/.test(code);

/** Drift is settled by a merge or a person, not by an edit. */
export const isMendable = (finding: DocumentFinding) => finding.severity !== 'info' && !isDrift(finding);
