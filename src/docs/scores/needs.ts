import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { criteriaOf, TIMED } from '../read/requirement.js';
import { isUnfilled, PROMPT, textOf, wholeText } from '../read/sections.js';
import { alternativeCount } from '../rules/adr.js';
import { scenariosOf, stepFault } from '../rules/bdd.js';
import { TOPICS } from '../rules/brd.js';
import { statementsOf, type Statement } from '../rules/ears.js';
import { QUALITIES } from '../rules/sys.js';
import { isVague } from '../rules/wording.js';
import {
  cites,
  defines,
  lists,
  measured,
  says,
  share,
  TAGS,
  written,
  type Check,
  type Scale,
} from './checks.js';

const eachRequirement = (asks: string, passes: (text: string) => boolean): Check => [
  `each requirement ${asks}`,
  (doc) => share(withCode(doc, 1, 22, 26), (element) => !isUnfilled(element) && passes(textOf(element))),
];
const eachStatement = (asks: string, passes: (statement: Statement) => boolean): Check => [
  `each statement ${asks}`,
  (doc) => share(statementsOf(doc), (one) => one.text.search(PROMPT) === -1 && passes(one)),
];
const scenarioText = (doc: Doc) => scenariosOf(doc).map((scenario) => textOf(scenario));

const REQUIREMENTS = defines('requirements', 1, 22, 26);
const PRECISE = eachRequirement('is free of vague words', (text) => !isVague(text));
const CRITERIA: Check = [
  'there are acceptance criteria',
  (doc) => criteriaOf(doc).some((one) => !isUnfilled(one)),
];
const FITS = eachStatement('fits a pattern', ({ fault }) => fault === undefined);
const SINGLE = eachStatement('has one SHALL', ({ text }) => text.match(/\bshall\b/gi)?.length === 1);
const LIMITED = eachStatement(
  'with WITHIN has a number or threshold',
  ({ text }) => text !== '' && !/\bWITHIN\b(?!.{0,200}(?:\d|@threshold))/.test(text),
);

/** The layers that say what is needed, and why. */
export const NEEDS: Record<'BRD' | 'PRD' | 'EARS' | 'BDD' | 'ADR' | 'SYS', Scale[]> = {
  BRD: [
    {
      name: 'PRD-Ready',
      target: 90,
      parts: [
        ['Requirements', 20, REQUIREMENTS, PRECISE, CRITERIA],
        ['Objectives', 15, written('objectives, business context'), measured('objectives, business context')],
        [
          'Architecture topics',
          15,
          [
            'each of the seven topics has an id',
            (doc) =>
              Math.min(1, withCode(doc, 32).filter((topic) => !isUnfilled(topic)).length / TOPICS.length),
          ],
        ],
        ['Metrics', 10, measured('metrics, KPI, success criteria')],
        ['Constraints', 10, lists('constraints')],
        ['Stakeholders', 10, lists('stakeholder')],
        ['Risks', 10, lists('risk'), says('mitigat')],
        ['Traceability', 10, written('traceability')],
      ],
    },
  ],
  PRD: [
    {
      name: 'EARS-Ready',
      target: 85,
      parts: [
        ['Clarity', 40, REQUIREMENTS, PRECISE, written('problem'), written('audience, user needs')],
        [
          'Maturity',
          35,
          written('user stories'),
          written('acceptance criteria'),
          measured('metrics, KPI'),
          written('constraints'),
        ],
        [
          'Ease of translation to EARS',
          20,
          measured('quality attributes, requirements, features'),
          says('error, fail, invalid'),
        ],
        ['Strategy fit', 5, cites('BRD')],
      ],
    },
    {
      name: 'SYS-Ready',
      target: 85,
      parts: [
        [
          'Completeness',
          40,
          REQUIREMENTS,
          written('user stories'),
          written('scope'),
          written('acceptance criteria'),
        ],
        ['Technical', 30, measured('quality attributes'), written('architecture'), written('constraints')],
        ['Business', 20, measured('metrics, KPI'), written('risk')],
        ['Traceability', 10, TAGS],
      ],
    },
  ],
  EARS: [
    {
      name: 'BDD-Ready',
      target: 90,
      parts: [
        ['Syntax', 20, FITS],
        ['Atomicity', 15, SINGLE],
        ['Quantified limits', 5, LIMITED],
        [
          'Testability',
          35,
          eachStatement('is free of vague words', ({ text }) => text !== '' && !isVague(text)),
          [
            'a statement covers unwanted behaviour (IF)',
            (doc) => statementsOf(doc).some(({ text }) => /\bIF\b|^If\b/.test(text)),
          ],
        ],
        ['Quality attributes', 15, measured('quality')],
        ['Strategy fit', 10, TAGS],
      ],
    },
  ],
  BDD: [
    {
      name: 'ADR-Ready',
      target: 90,
      parts: [
        [
          'Scenario completeness',
          35,
          [
            'each scenario has its steps in order',
            (doc) => share(scenariosOf(doc), (one) => !stepFault(one) && !isUnfilled(one)),
          ],
          [
            'a scenario covers a failure',
            (doc) =>
              scenarioText(doc).some((text) => /error|fail|invalid|reject|refus|denied|negative/i.test(text)),
          ],
        ],
        [
          'Testability',
          30,
          [
            'each scenario is free of vague words',
            (doc) => share(scenarioText(doc), (text) => !isVague(text)),
          ],
          [
            'each outline has examples',
            (doc) => share(scenariosOf(doc), ({ isOutline, examples }) => !isOutline || examples.length > 0),
          ],
        ],
        [
          'Architecture needs',
          25,
          ['a timed target is stated', (doc) => TIMED.test(wholeText(doc))],
          says('secur, authenticat, authori, availab, retry, recover'),
        ],
        ['Business validation', 10, TAGS],
      ],
    },
  ],
  ADR: [
    {
      name: 'SYS-Ready',
      target: 90,
      parts: [
        ['Architecture clarity', 35, written('context'), written('decision'), written('architecture, flow')],
        [
          'Decision completeness',
          30,
          written('consequences'),
          ['two alternatives are weighed', (doc) => Math.min(1, alternativeCount(doc) / 2)],
          TAGS,
        ],
        ['Implementation readiness', 20, written('implementation'), says('risk, rollback, mitigat')],
        ['Verification', 15, written('verification, validation')],
      ],
    },
  ],
  SYS: [
    {
      name: 'REQ-Ready',
      target: 85,
      parts: [
        ['Decomposition', 25, REQUIREMENTS, PRECISE],
        [
          'Quality attributes',
          20,
          measured('quality attributes'),
          [
            `each of ${Object.keys(QUALITIES).join(', ')} is mentioned`,
            (doc) => share(Object.values(QUALITIES), (topic) => topic.test(wholeText(doc))),
          ],
        ],
        ['Interfaces', 20, written('interface')],
        ['Data', 15, written('data')],
        ['Testing', 10, written('testing, verification'), CRITERIA],
        ['Traceability', 10, TAGS],
      ],
    },
  ],
};
