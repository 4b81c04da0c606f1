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
