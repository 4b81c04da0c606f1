import picomatch from 'picomatch';
import type { Config } from '../model/config.js';
import { TIER_LIMITS, type LayerType, type Level } from '../model/documents.js';
import { inputError } from '../model/errors.js';
import { rulesNamed } from './rules/registry.js';
import type { Rule } from './rules/rule.js';

export interface Settings {
  strict: boolean;
  ignores: (path: string) => boolean;
  /** What the config says of a rule in a layer, if anything. */
  levelOf: (rule: Rule, type: LayerType | undefined) => Level | 'off' | undefined;
  codes: Partial<Record<LayerType, number[]>>;
  /** Web addresses that were tried and failed, with the reason. */
  unreachable: ReadonlyMap<string, string>;
  tierLimits: readonly [number, number];
  now: Date;
}

export function settingsOf(
  { config: { docs }, path }: { config: Pick<Config, 'docs'>; path: string },
  strict = docs.strict,
): Settings {
  const graded = Object.entries(docs.rules).flatMap(([name, level]) => {
    const named = rulesNamed(name);
    if (named.length === 0)
      throw inputError(`${path}: docs.rules: there is no rule ${name}. For a list, run: specloom docs rules`);
    return named.map((one) => ({ ...one, level }));
  });
  // A setting for one layer wins over one for all.
  graded.sort((one, other) => Number(one.layer === undefined) - Number(other.layer === undefined));
  const patterns = docs.ignore
    .map((pattern) => pattern.replace(/^\.\/|\/$/g, ''))
    .flatMap((pattern) => [pattern, `${pattern}/**`]);
  return {
    strict,
    ignores: patterns.length > 0 ? picomatch(patterns, { dot: true }) : () => false,
    levelOf: (rule, type) => graded.find((one) => one.rule === rule && (one.layer ?? type) === type)?.level,
    codes: docs.codes,
    unreachable: new Map(),
    tierLimits: TIER_LIMITS,
    now: new Date(),
  };
}
