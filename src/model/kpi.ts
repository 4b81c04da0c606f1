import { fault, type Finding } from './findings.js';
import { oneLine, some } from './untrusted.js';

const CATEGORIES = [
  {
    category: 'Spec Compliance',
    weight: 30,
    names: ['acceptance_criteria_met', 'requirements_coverage', 'no_scope_creep'],
  },
  { category: 'Code Quality', weight: 25, names: ['static_analysis', 'complexity', 'patterns_alignment'] },
  { category: 'Test Coverage', weight: 25, names: ['unit_tests', 'test_code_ratio', 'coverage_percentage'] },
  { category: 'Contract Fulfillment', weight: 20, names: ['provides_verified', 'expects_satisfied'] },
] as const;

export type MetricName = (typeof CATEGORIES)[number]['names'][number];

export interface Measure {
  /** From 0 to 10, or `null` when it is unmeasured. */
  value: number | null;
  evidence: string;
}

export interface Kpi {
  task_id: string;
  evaluated_at: string;
  overall_score: number | null;
  passed_threshold: boolean | null;
  threshold: number;
  measured_weight: number;
  kpi_scores: {
    category: string;
    weight: number;
    score: number | null;
    weighted_score: number | null;
    metrics: Record<string, number | null>;
    /** One for each metric, in their order. */
    evidence: string[];
  }[];
  /** Planned, and never written. With any, no score passes. */
  missing_files: string[];
  recommendations: string[];
  summary: string;
}

export const LONG_FUNCTION = 50;
const MIN_WEIGHT = 50;
/** Thirds of a weight do not add up exactly. */
const EPSILON = 1e-9;

export const unmeasured = (reason: string): Measure => ({ value: null, evidence: `unmeasured: ${reason}` });
export const measured = (value: number, evidence: string): Measure => ({
  value: Math.max(0, Math.min(10, value)),
  evidence,
});

const round = (value: number) => Math.round(value * 100 + EPSILON) / 100;
const rounded = (value: number | null) => (value === null ? null : round(value));

function weigh(parts: { value: number | null; weight: number }[]) {
  const known = parts.flatMap(({ value, weight }) => (value === null ? [] : [{ value, weight }]));
  const weight = known.reduce((all, part) => all + part.weight, 0);
  const sum = known.reduce((all, part) => all + part.value * part.weight, 0);
  return { weight, sum, mean: weight === 0 ? null : sum / weight };
}

export const verdictOf = ({ passed_threshold }: Pick<Kpi, 'passed_threshold'>) =>
  passed_threshold === null ? 'UNMEASURED' : passed_threshold ? 'PASSED' : 'FAILED';

/** A score is never shown without how much of its weight had no evidence. */
export function describeScore({ overall_score: score, measured_weight: weight }: Kpi): string {
  if (score === null) return 'unmeasured';
  return score.toFixed(2) + (weight < 100 ? ` (${Math.round(100 - weight)}% unmeasured)` : '');
}

const BANDS = [
  [9, 'exceptional'],
  [8, 'good'],
  [7, 'acceptable'],
  [6, 'below standard'],
] as const;
export const bandOf = (score: number) => BANDS.find(([least]) => score >= least)?.[1] ?? 'poor';

function adviceOn(category: string, score: number | null): string[] {
  if (score === null || score + EPSILON >= 7) return [];
  return [
    `${category}: ${score + EPSILON < 5 ? 'Critical improvement needed' : 'Moderate improvements possible'}`,
  ];
}

export function scoreKpi(
  measures: Partial<Record<MetricName, Measure>>,
  { id, threshold, missing, at }: { id: string; threshold: number; missing: string[]; at: string },
): Kpi {
  const categories = CATEGORIES.map(({ category, weight, names }) => {
    const parts = names.map((name) => ({
      name,
      ...(measures[name] ?? unmeasured('there is no work to measure')),
      weight: weight / names.length,
    }));
    return { category, share: weight, parts, ...weigh(parts) };
  });
  const { weight, mean } = weigh(categories.flatMap(({ parts }) => parts));
  const passed_threshold =
    mean === null || weight + EPSILON < MIN_WEIGHT
      ? null
      : mean + EPSILON >= threshold && missing.length === 0;
  return {
    task_id: id,
    evaluated_at: at,
    overall_score: rounded(mean),
    passed_threshold,
    threshold,
    measured_weight: round(weight),
    kpi_scores: categories.map((one) => ({
      category: one.category,
      weight: one.share,
      score: rounded(one.mean),
      weighted_score: one.mean === null ? null : round(one.sum / weight),
      metrics: Object.fromEntries(one.parts.map(({ name, value }) => [name, rounded(value)])),
      evidence: one.parts.map(({ evidence }) => oneLine(evidence, 500)),
    })),
    missing_files: missing,
    recommendations: categories.flatMap((one) => adviceOn(one.category, one.mean)),
    summary: `Score: ${mean === null ? 'none' : `${mean.toFixed(1)}/10`} - ${verdictOf({ passed_threshold })}`,
  };
}

/** For a task of which there is nothing to measure yet. */
export function unstartedKpi(id: string, threshold: number): Kpi {
  const at = new Date().toISOString().replace(/\.\d+Z$/, 'Z');
  return { ...scoreKpi({}, { id, threshold, missing: [], at }), summary: 'Score: none - NOT STARTED' };
}

/** What a task can do about each metric. It can do nothing about the two that are left out. */
const REMEDIES: Record<string, string> = {
  acceptance_criteria_met: 'Meet the remaining criteria.',
  no_scope_creep: 'Make the planned changes, and undo those that the task does not need.',
  static_analysis: 'Run the linter and mend what it reports.',
  complexity: `Split the functions of over ${LONG_FUNCTION} lines.`,
  patterns_alignment: 'Follow those patterns.',
  unit_tests: 'Give each code file a test file with at least one test that runs.',
  test_code_ratio: 'Add tests for the code files that have none.',
  coverage_percentage: 'Test the lines that no test reaches, and renew the coverage report.',
  provides_verified: 'Declare all that the task provides, in the files that it names.',
} satisfies Partial<Record<MetricName, string>>;

const LIMITS: Record<string, string> = {
  requirements_coverage: 'its number of requirements',
  unit_tests: 'one test file for one code file',
  expects_satisfied: 'what it expects of other tasks',
} satisfies Partial<Record<MetricName, string>>;

export const metricsOf = ({ kpi_scores }: Kpi) =>
  kpi_scores.flatMap(({ weight, metrics, evidence }) =>
    Object.entries(metrics).map(([name, value], at, all) => ({
      name,
      value,
      evidence: evidence[at] ?? '',
      weight: weight / all.length,
    })),
  );

/**
 * Holds a failed task only for metrics that it can change, so that there is always a way through: where these fail
 * by themselves, or where one is under the threshold and mending them would pass the task.
 * Its findings are a judgement, which a person may overrule.
 */
export function kpiGate(kpi: Kpi): { holds: boolean; note: string; findings: Finding[] } {
  const goOn = (note: string) => ({ holds: false, note, findings: [] });
  const { passed_threshold, threshold, missing_files: missing } = kpi;
  const score = `KPI score ${describeScore(kpi)}`;
  if (passed_threshold === null) {
    return goOn(`KPIs unmeasured (evidence for ${kpi.measured_weight} of 100): went on by the review alone.`);
  }
  if (passed_threshold) return goOn(`${score} reaches ${threshold}.`);

  const all = metricsOf(kpi).flatMap(({ value, ...rest }) => (value === null ? [] : [{ value, ...rest }]));
  const ratio = all.find(({ name }) => name === 'test_code_ratio')?.value ?? 10;
  const isFixed = ({ name, value }: (typeof all)[number]) =>
    name === 'unit_tests' ? value > 0 && ratio === 10 : !(name in REMEDIES);
  const changeable = all.filter((metric) => !isFixed(metric));
  const limits = all.filter((metric) => isFixed(metric) && metric.value < threshold);
  const reaches = (metrics: typeof all) => round(weigh(metrics).mean ?? 10) >= threshold;
  const weak = changeable.filter(({ value }) => value < threshold);
  const couldPass =
    weak.length > 0 && reaches(all.map((one) => (isFixed(one) ? one : { ...one, value: 10 })));
  if (missing.length === 0 && limits.length > 0 && reaches(changeable) && !couldPass) {
    const named = limits.map(({ name, value }) => `${LIMITS[name] ?? ''} (${name} ${value})`).join('; ');
    return goOn(`${score} is under ${threshold} only for what the task cannot change: ${named}. Went on.`);
  }

  const lowest = changeable
    .filter(({ value }) => value < 10)
    .sort((a, b) => a.value - b.value)
    .slice(0, 3);
  const unwritten = `Planned but never written: ${some(missing)}.`;
  const findings = [
    ...(missing.length > 0
      ? [fault('kpi-missing-files', `${unwritten} Write them.`, { by: 'reviewer' })]
      : []),
    ...lowest.map(({ name, value, evidence }) =>
      fault(`kpi-${name}`, `${name} is ${value} of 10 (${evidence}). ${REMEDIES[name] ?? ''}`, {
        by: 'reviewer',
      }),
    ),
  ];
  const lowNote = `${score} is under ${threshold}. To improve: ${lowest.map(({ name }) => name).join(', ')}.`;
  return { holds: true, note: missing.length > 0 ? `${score}. ${unwritten}` : lowNote, findings };
}
