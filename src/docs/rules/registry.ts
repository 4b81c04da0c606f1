import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import { layerOf } from '../layers.js';
import { once } from '../read/page.js';
import type { Settings } from '../settings.js';
import { adrRules } from './adr.js';
import { bddRules } from './bdd.js';
import { brdRules } from './brd.js';
import { diagramRules } from './brd-diagrams.js';
import { modeRules } from './brd-modes.js';
import { controlRules } from './control.js';
import { ctrRules } from './ctr.js';
import { ctrYamlRules } from './ctr-yaml.js';
import { driftRules } from './drift.js';
import { earsRules } from './ears.js';
import { REFUSALS, UNKNOWN_SILENCE } from './files.js';
import { frontMatterRules } from './front-matter.js';
import { hashRules } from './hashes.js';
import { idRules } from './ids.js';
import { judgementRules } from './judgement.js';
import { layoutRules } from './layout.js';
import { linkLabelRules } from './link-labels.js';
import { linkRules } from './links.js';
import { mvpRules } from './mvp.js';
import { prdRules } from './prd.js';
import { readyRules } from './ready.js';
import { reqRules } from './req.js';
import { criteriaRules } from './req-criteria.js';
import type { Rule } from './rule.js';
import { sectionRules } from './sections.js';
import { specRules } from './spec.js';
import { sysRules } from './sys.js';
import { chainRules } from './tag-chain.js';
import { tagRules } from './tags.js';
import { taskContractRules } from './task-contracts.js';
import { taskRules } from './tasks.js';
import { tspecRules } from './tspec.js';
import { wordingRules } from './wording.js';

export const RULES: Rule[] = [
  Object.values(REFUSALS),
  UNKNOWN_SILENCE,
  frontMatterRules,
  layoutRules,
  sectionRules,
  controlRules,
  wordingRules,
  linkRules,
  linkLabelRules,
  idRules,
  tagRules,
  chainRules,
  hashRules,
  driftRules,
  brdRules,
  diagramRules,
  modeRules,
  mvpRules,
  prdRules,
  earsRules,
  bddRules,
  adrRules,
  sysRules,
  reqRules,
  criteriaRules,
  readyRules,
  ctrRules,
  ctrYamlRules,
  specRules,
  tspecRules,
  taskRules,
  taskContractRules,
  judgementRules,
].flat();

export const layersOf = (rule: Rule) => rule.layers ?? LAYER_TYPES;

export const codeIn = (code: string, type: LayerType | undefined) => code.replace('TYPE', type ?? 'TYPE');

export const categoryOf = once(
  ({ category, code }: Rule) => category ?? /^REV-([A-Z]+)/.exec(code)?.[1] ?? '',
);

/** A rule, in one layer or in all that it has. */
export interface Named {
  rule: Rule;
  layer: LayerType | undefined;
}

/** The rules that a name such as `REV-L001`, `TYPE-E006`, `REQ-E006` or `SPEC:REV-TR002` stands for. A code wins over an alias. */
export function rulesNamed(name: string): Named[] {
  const [code = '', scope] = name.trim().toUpperCase().split(':').reverse();
  const [prefix, layer] = [
    layerOf(code.split('-', 1).join('')),
    layerOf(scope ?? '') ?? layerOf(code.split('-', 1).join('')),
  ];
  if (scope !== undefined && !layerOf(scope)) return [];
  const isIt = (other: string) => other === code || codeIn(other, prefix) === code;
  const own = RULES.filter((rule) => layer === undefined || layersOf(rule).includes(layer));
  const exact = own.filter((rule) => isIt(rule.code));
  const rules =
    exact.length > 0
      ? exact
      : own.filter(
          ({ aliases = [], alsoCalled = {} }) => aliases.some(isIt) || Object.values(alsoCalled).some(isIt),
        );
  return rules.map((rule) => ({ rule, layer }));
}

const active = once(
  (settings: Settings) =>
    new Map(
      LAYER_TYPES.map((type) => [
        type,
        RULES.filter((rule) => {
          const level = settings.levelOf(rule, type);
          return (
            layersOf(rule).includes(type) &&
            (level === undefined ? settings.strict || !rule.strict : level !== 'off')
          );
        }),
      ]),
    ),
);

/** A strict rule that the config grades is on without `--strict`. */
export const activeRules = (type: LayerType, settings: Settings) => active(settings).get(type) ?? [];
