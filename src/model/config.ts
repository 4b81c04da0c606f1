import { z } from 'zod';
import { BUILT_IN_AGENTS } from './agent.js';
import { LAYER_TYPES, LEVELS } from './documents.js';
import { isObject } from './json.js';
import { phaseId } from './phases.js';
import { scheduleSource } from './schedule.js';

export const ROLES = ['kickoff', 'spec', 'plan', 'review', 'implement', 'fix', 'verify'] as const;
export type Role = (typeof ROLES)[number];

/** Keys match in any letter case, and `null` means unset. */
const withKeys = (fold: (key: string) => string) => (value: unknown) =>
  isObject(value)
    ? Object.fromEntries(
        Object.entries(value)
          .filter(([, entry]) => entry !== null)
          .map(([key, entry]) => [fold(key), entry]),
      )
    : value;
const lowerKeys = withKeys((key) => key.toLowerCase());
const upperKeys = withKeys((key) => key.toUpperCase());

const section = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value) => lowerKeys(value ?? {}), z.object(shape).loose()).prefault({});

const text = z.string().trim().min(1, 'must not be empty');
const agentName = text.toLowerCase();
const minutes = z
  .number()
  .positive()
  .max(24 * 60);
const shellCommand = z.union(
  [z.string().trim(), z.literal(false)],
  'expected a shell command, or false for none',
);
const pattern = z.string().refine((source) => {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}, 'not a valid regular expression');
const insideRepository = text.refine(
  (path) => !path.startsWith('/') && !path.split('/').includes('..'),
  'must be a path inside the repository',
);

const capturing = pattern.refine(
  (source) => !pattern.safeParse(source).success || new RegExp(`${source}|`).exec('')?.length === 2,
  'needs exactly one capture group',
);
const budget = (usd: number, runs: number) =>
  section({ usd: z.number().positive().default(usd), agent_runs: z.int().positive().default(runs) });

const KPI_PRESETS: Record<string, number> = { prototype: 6, internal: 7, production: 8, critical: 8.5 };

const agentSettings = section({
  command: z.array(z.string(), 'expected a list such as ["node", "agent.mjs"]').min(1).optional(),
  model: text.optional(),
  args: z.array(z.string()).optional(),
  bypass_permissions: z.boolean().optional(),
  price: z.object({ input: z.number().min(0), output: z.number().min(0) }).optional(),
});

const settings = section({
  agent: agentName.optional(),
  roles: z
    .preprocess(
      lowerKeys,
      z.partialRecord(
        z.enum(ROLES),
        z.union([agentName, z.array(agentName).min(1)], 'expected an agent, or a list of them'),
      ),
    )
    .prefault({}),
  agents: z.preprocess(lowerKeys, z.record(z.string(), agentSettings)).prefault({}),
  gates: z.array(phaseId).default(['wf4-review']),
  budget: budget(20, 60),
  limits: section({
    fix_rounds: z.int().min(0).default(3),
    agent_attempts: z.int().positive().default(3),
    agent_minutes: minutes.default(60),
    idle_minutes: minutes.default(15),
    check_minutes: minutes.default(20),
    usage_waits: z.int().min(0).default(12),
    pr_rounds: z.int().min(0).default(3),
  }),
  language: text.optional(),
  notify: z.union([text, z.array(z.string()).min(1)], 'expected a shell command').optional(),
  default_base_branch: text.optional(),
  base_branch_candidates: z.array(text).default(['main', 'master', 'develop']),
  allow_pattern_candidates: z.array(pattern).default(['release/.*', 'hotfix/.*']),
  branch_prefix: z
    .preprocess(
      upperKeys,
      z.record(z.string(), text.regex(/^\w[\w-]*(?:[./]\w[\w-]*)*\/?$/, 'not usable in a branch name')),
    )
    .prefault({}),
  worktree: section({
    enabled: z.boolean().default(true),
    root_dir: text.optional(),
    copy: z.array(insideRepository).default([]),
    setup: shellCommand.optional(),
  }),
  commit: section({
    type_detection: z
      .string()
      .toLowerCase()
      .pipe(z.enum(['auto', 'manual', 'fixed']))
      .default('auto'),
    default_type: text.regex(/^[\w-]+$/, 'expected one word, such as feat').default('feat'),
  }),
  verify: section({
    build: shellCommand.optional(),
    lint: shellCommand.optional(),
    test: shellCommand.optional(),
    require_evidence: z.boolean().default(false),
  }),
  pr: section({ draft: z.boolean().default(false), follow: z.boolean().default(true) }),
  github: section({
    repo: text.regex(/^[\w.-]+\/[\w.-]+$/, 'expected owner/name').optional(),
    api_url: z.url({ protocol: /^https?$/ }).optional(),
  }),
  jira: section({
    project: text.optional(),
    domain: text.optional(),
    edition: z
      .string()
      .toLowerCase()
      .pipe(z.enum(['cloud', 'data-center']))
      .optional(),
  }),
  batch: section({
    sources: z.array(scheduleSource).default([]),
    // Other `.wf/` tools group the patterns by tracker.
    dependency_patterns: z
      .preprocess((value) => (isObject(value) ? Object.values(value).flat() : value), z.array(capturing))
      .default([]),
    default_parallel: z.int().positive().default(2),
    max_parallel: z.int().positive().default(5),
    auto_worktree: z.boolean().default(true),
    cleanup_worktree: z.boolean().default(true),
    budget: budget(100, 500),
  }),
  auto: section({
    query: text.overwrite((label) => label.replace(/^label:\s*/i, '')).default('auto-workflow'),
    exclude_labels: z.array(text).default(['blocked', 'wip']),
    complete_label: text.default('completed'),
    revision_label: text.default('needs-revision'),
    max_issues: z.int().positive().default(5),
    cooldown_minutes: z
      .number()
      .min(0)
      .max(24 * 60)
      .default(5),
  }),
  docs: section({
    strict: z.boolean().default(false),
    ignore: z.array(text, 'expected a list of paths or globs').default([]),
    // YAML 1.1 tools write `off` back as false.
    rules: z
      .preprocess(
        upperKeys,
        z.record(
          z.string(),
          z.preprocess(
            (level) => (level === false ? 'off' : level),
            z
              .string()
              .toLowerCase()
              .pipe(z.enum([...LEVELS, 'off'])),
          ),
        ),
      )
      .prefault({}),
    codes: z
      .preprocess(upperKeys, z.partialRecord(z.enum(LAYER_TYPES), z.array(z.int().min(0))))
      .prefault({}),
  }),
  kpi: section({
    threshold: z
      .preprocess(
        (value) => (typeof value === 'string' ? (KPI_PRESETS[value.toLowerCase()] ?? value) : value),
        z
          .number(`expected a number, or one of ${Object.keys(KPI_PRESETS).join(', ')}`)
          .min(0)
          .max(10),
      )
      .default(7.5),
    gate: z
      .preprocess(
        (value) => (value === false ? 'off' : value),
        z
          .string()
          .toLowerCase()
          .pipe(z.enum(['tasks', 'all', 'off'])),
      )
      .default('tasks'),
    coverage: insideRepository.optional(),
  }),
  tasks: section({
    headings: section({
      criteria: z.array(text).default([]),
      create: z.array(text).default([]),
      modify: z.array(text).default([]),
    }),
  }),
  watch: section({ poll_seconds: z.number().min(0.2).max(3600).default(60) }),
});

export const configSchema = settings.superRefine((config, context) => {
  const uses = [
    { path: ['agent'], name: config.agent },
    ...Object.entries(config.roles).flatMap(([role, names]) =>
      [names].flat().map((name) => ({ path: ['roles', role], name })),
    ),
  ];
  for (const { path, name } of uses) {
    if (name === undefined || BUILT_IN_AGENTS.some((known) => known === name)) continue;
    if (config.agents[name]?.command) continue;
    const message = `"${name}" is not built in (${BUILT_IN_AGENTS.join(', ')}) and agents.${name}.command is not set`;
    context.addIssue({ code: 'custom', path, message });
  }
});

export type Config = z.infer<typeof configSchema>;

/** Every setting, as the user writes it. `*` stands for a name of the user's choice. */
export const configKeys = () => (keys ??= keysOf(z.toJSONSchema(settings, { unrepresentable: 'any' })));
let keys: string[] | undefined;

function keysOf(schema: z.core.JSONSchema._JSONSchema, path: string[] = []): string[] {
  if (typeof schema === 'boolean' || schema.type !== 'object') return [path.join('.')];
  const children = schema.properties ?? { '*': schema.additionalProperties ?? true };
  return Object.entries(children).flatMap(([key, child]) => keysOf(child, [...path, key]));
}

export function isConfigKey(key: string): boolean {
  const parts = key.toLowerCase().split('.');
  return configKeys().some((known) => {
    const knownParts = known.split('.');
    return parts.every((part, at) => knownParts[at] === part || knownParts[at] === '*');
  });
}

/** The settings in a config as dotted keys. */
export function flattenConfig(value: unknown, path: string[] = []): [string, unknown][] {
  if (!isObject(value)) return [[path.join('.'), value]];
  return Object.entries(value).flatMap(([key, child]) => flattenConfig(child, [...path, key]));
}

/** Keys that do nothing, and so are probably misspelt. Other `.wf/` tools own the exempt ones. */
export const unknownKeys = (raw: unknown) =>
  flattenConfig(raw)
    .map(([key]) => key)
    .filter(
      (key) => !isConfigKey(key) && !/^(\$schema$|batch\.dependency_patterns\.|commit\.type_map)/i.test(key),
    );

/** Fixing is done by whoever implements, and verifying by whoever reviews, unless they have an agent of their own. */
export function agentsOf(config: Config, role: Role): string[] {
  const standIn: Partial<Record<Role, Role>> = { fix: 'implement', verify: 'review' };
  return [config.roles[role] ?? config.roles[standIn[role] ?? role] ?? config.agent ?? []].flat();
}

export const agentOf = (config: Config, role: Role): string | undefined => agentsOf(config, role)[0];
