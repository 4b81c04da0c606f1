import { LAYER_TYPES, type LayerType } from '../../model/documents.js';
import type { Rule } from './rule.js';

/** By layer and letters: the rule's number, `i` if it is only info, and what the reviewer looks for. */
const QUESTIONS: Record<LayerType, Record<string, string>> = {
  BRD: {
    R: '3 The scope is unclear; 5i A dependency is not recorded',
    ADR: '5i A topic is deferred with no reason',
    TR: '3i References are written in several styles',
    SA: '1 An objective is not tied to a strategy; 2i A metric does not match a KPI; 3 The scope goes beyond the charter; 4i A point needs the stakeholders',
    DC: '4 Data crosses a boundary in a diagram, with no note on trust',
  },
  PRD: {
    A: '1 A requirement has no source in the BRD; 2 A BRD requirement is not taken up; 3 The scope differs from the BRD; 4i A BRD requirement is deferred',
    T: '2 A threshold differs from the BRD; 3 Units are mixed; 4i A threshold is stricter than the BRD',
    TR: '3i It relies on a later layer',
    C: '3i Customer text has jargon; 4i Customer text needs a business review',
  },
  EARS: {
    ES: '4 An action cannot be measured; 5i A statement could be split',
    TQ: '1 A timed action has no WITHIN; 2 A limit is vague; 3 A limit differs from the PRD; 4i No limit for failures is given',
    PA: '1 A statement has no source in the PRD; 2 A PRD item is not taken up; 3 A tag names the wrong feature; 4i A PRD item is deferred',
    TA: '1 No outcome can be measured; 2 Pass and fail are unclear; 3i An edge case is missing; 4i A negative case is missing',
  },
  BDD: {
    GS: '3 Shared steps belong in a Background',
    SC: '1 No scenario succeeds; 2 Errors are not covered; 3 Edge cases are not covered; 4i Boundaries are not covered; 5i Negative cases are not covered',
    EA: '3 A tag names the wrong statement; 4i One statement has several like scenarios',
    SD: '1 Two steps say the same; 2i A step could take parameters; 3i Steps could be merged; 4 A step is too specific',
    DT: '3i Examples lack boundary values; 4 Examples mix formats',
  },
  ADR: {
    DC: '3 The decision has no rationale',
    BA: '2 It cites the wrong BRD topic; 3 The topic is only partly answered; 4i A topic has no ADR',
    CC: '2 Only good consequences are given; 3 A bad consequence has no mitigation; 4i Little is said about risk',
    AE: '3 The alternatives are compared by no criteria; 4i It is unclear why one was rejected',
    CR: '2 A related ADR is not linked; 3 A superseded ADR is not cited; 4i An outside link needs checking',
  },
  SYS: {
    FR: "4i A requirement's dependencies are not given; 5i A requirement has no rationale",
    AA: '1 It contradicts an ADR; 2 It uses a technology that no ADR chose; 3 A decision is not traced; 4i A constraint of an ADR is at risk',
    IF: "1 An outside interface is not described; 2 An interface's data format is not given; 3 Its protocol is not given; 4i Its errors are not given",
    CV: '1 A limit on resources is at risk; 2 A limit on time is at risk; 3i The budget is at risk; 4 A limit on technology is at risk',
  },
  REQ: {
    RA: '1 It has several responsibilities; 2 A statement is compound; 3 It cannot be tested alone; 4i Its scope is unclear',
    SA: '2 The SYS item is only partly covered; 3 A part has no source in the SYS; 4i One SYS item has several REQs',
    AC: '4 A criterion cannot be measured; 5i There are few edge cases',
    IP: '2 The module is not named; 4i Signatures are missing',
    UT: '2 There are too few tests; 3i A test has no rationale',
    CL: '3i A related REQ is not written yet',
  },
  CTR: {
    DF: '2 The two files give different schemas; 4i They give different descriptions',
    OA: '4 A response code is not documented',
    RA: '1 An operation has no source in a REQ; 2 An interface of the REQ is not covered; 3i One REQ has several contracts',
    EC: '1 Creating, reading, updating or deleting is missing; 2 An error route is missing; 3i There is no health check; 4i Paths have no version',
    SD: '2 Scopes are not defined; 3 Rate limits are not defined; 4i Security has no examples',
  },
  SPEC: {
    RC: '1 A requirement is not implemented; 2 A criterion is not mapped; 3 A part has no REQ; 4i One REQ has several parts',
    IF: '1 An outside interface is missing; 2 A signature is incomplete; 3 An inside interface is missing; 4 A class is not described; 5i Parameters have no types',
    DM: '1 A type is used and not defined; 2 Fields are missing; 3 Validation is missing; 4i Relations are missing',
    TR: '1 A threshold differs from the REQ; 3 A service level is at risk; 4i A threshold is not monitored',
    EH: '1 No errors are handled; 2 Recovery is not described; 3 Messages are not given; 4i Retries are not described',
  },
  TSPEC: {
    TC: '3 The smoke tests miss a critical path',
    SA: '1 A method is not tested; 2 An interface is not tested; 3 An error is not tested; 4 A threshold is not tested',
    TCC: '1 A case lacks a part; 2 Its steps are unclear; 3 Its result is vague; 4i It has no postconditions',
    TD: '1 There is no test data; 2 Boundary values are missing; 3 Invalid input is missing; 4i The set-up is not described',
    EC: '1 Boundaries are not tested; 2 Empty input is not tested; 3i Timeouts are not tested; 4i Concurrency is not tested',
    TE: "1 The environment's needs are not given; 2 Dependencies are not given; 3i Configuration is not given; 4i Resources are not given",
  },
  TASKS: {
    TC: "2 A task's criteria are weak",
    SA: '2 A part of the SPEC has no task; 3 A task has no source in the SPEC; 4i The order differs from the SPEC',
    DA: '4i A task waits for something outside',
    IC: '2 Exceptions are not defined; 3i A state machine is not defined; 4i Injection is not defined',
    TA: '1 A task is too large; 2 A task has several responsibilities; 3i It is unclear when a task is done; 4i A task is too small',
    AI: '2i A task gives no signature; 3i A task gives no imports; 4i A task gives no test pattern',
  },
};

const judged = (code: string, finds: string, isInfo = false): Rule => ({
  code,
  severity: isInfo ? 'info' : 'warning',
  agent: true,
  finds: `${finds}.`,
  advice: 'Weigh the point, and revise the text.',
});

/** What only a model can decide. Its word never counts for more than a warning. */
export const judgementRules: Rule[] = [
  {
    ...judged('AP-014', 'A diagram and the text name different components'),
    aliases: ['DIAG-E001', 'DIAG-W001'],
  },
  ...LAYER_TYPES.flatMap((layer) =>
    Object.entries(QUESTIONS[layer]).flatMap(([letters, questions]) =>
      questions.split('; ').map((question) => {
        const [, number = '', info, finds = ''] = /^(\d)(i?) (.*)/.exec(question) ?? [];
        return { ...judged(`REV-${letters}00${number}`, finds, info === 'i'), layers: [layer] };
      }),
    ),
  ),
];
