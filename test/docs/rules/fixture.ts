import { rulesNamed } from '../../../src/docs/rules/registry.js';
import type { Rule } from '../../../src/docs/rules/rule.js';
import type { Level } from '../../../src/model/documents.js';
import type { Mutations } from './example.js';

interface Options {
  /** It is set already for a strict rule. */
  strict?: boolean;
  /** The codes of the other findings in the project. No more are allowed. */
  also?: string[];
  /** Where it is not the rule's own. */
  severity?: Level;
  /** The rule has a fix, and must not offer it here. */
  manual?: boolean;
  /** The fix is offered for a person to confirm, although the rule's is safe. */
  assisted?: boolean;
  /** The reverse. */
  safe?: boolean;
  says?: RegExp;
}

interface Case extends Options {
  name: string;
  mutations: Mutations;
  /** The finding's file, and text on its line; with no text, it is line 1. A near miss has none. */
  at?: [file: string, text?: string];
}

export interface Fixture extends Case {
  rule: Rule;
  /** As it is reported, such as `PRD-E001`. */
  code: string;
  strict: boolean;
}

export const fires = (name: string, mutations: Mutations, at: Case['at'], options: Options = {}): Case => ({
  name,
  mutations,
  at,
  ...options,
});

export const spares = (name: string, mutations: Mutations, options: Options = {}): Case => ({
  name,
  mutations,
  ...options,
});

/** `name` has the layer in front, as in `SPEC:REV-TR002`, where several layers have the code. */
export function rule(name: string, ...cases: Case[]): Fixture[] {
  const [named, ...others] = rulesNamed(name);
  if (!named || others.length > 0) throw new Error(`${name} does not name one rule`);
  return cases.map((one) => ({
    rule: named.rule,
    code: name.replace(/^\w+:/, ''),
    strict: named.rule.strict ?? false,
    ...one,
  }));
}
