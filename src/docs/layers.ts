import { LAYER_TYPES, type LayerType } from '../model/documents.js';

export interface Layer {
  holds: string;
  formats: string[];
  /** The layers that it is derived from. */
  sources: LayerType[];
  /** In their order. A slash parts the names that one goes by. */
  sections: string[];
  /** Sections that only strict mode asks for. */
  expected: string[];
  control: string[];
  statuses: string[];
  forbiddenTags: string[];
  /** The element codes in use: the canonical ones, then those that are left alone. */
  codes: number[];
  /** The element code for an old prefix, or for a code that the layer does not have. */
  conversions: Record<string, number>;
  /** The review score's own categories: the letters of their rules, then name and weight. */
  categories: Record<string, [name: string, weight: number]>;
  target: number;
}

const list = (text: string) => text.split('; ');
const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
const each = (keys: (string | number)[], code: number) => Object.fromEntries(keys.map((key) => [key, code]));
const BUSINESS_PREFIXES = { FR: 1, QA: 2, BC: 3, BA: 4, AC: 6, RISK: 7, METRIC: 8, 'Feature F': 22 };

const usual = {
  formats: ['md'],
  expected: [],
  statuses: list(
    'Draft; Review; In Review; Approved; Rejected; Implemented; Verified; Deprecated; Superseded; Archived',
  ),
  target: 90,
};

export const LAYERS: Record<LayerType, Layer> = {
  BRD: {
    ...usual,
    holds: 'Business requirements',
    sources: [],
    sections: list(
      'Document Control; Introduction / Executive Summary / Purpose; Business Objectives / Objectives / Business Context; Stakeholders / Stakeholder; Functional Requirements / Business Requirements; Constraints; Acceptance Criteria / Success Criteria; Risks / Risk; Traceability',
    ),
    expected: list(
      'Project Scope; User Stories; Quality Attributes; Implementation Approach; Support and Maintenance; Cost-Benefit Analysis; Project Governance; Quality Assurance; Glossary; Appendices',
    ),
    control: list('Project Name; Version; Created; Owner; Author; Status'),
    forbiddenTags: ['business-requirements'],
    codes: [...range(1, 10), 22, 23, 24, 32, 33],
    conversions: { ...BUSINESS_PREFIXES, BO: 23, 19: 22, 31: 32 },
    categories: {
      links: ['Links', 8],
      structure: ['Structure', 12],
      sections: ['Sections', 12],
      placeholders: ['Placeholders', 10],
      naming: ['Naming', 8],
      R: ['Requirements', 15],
      ADR: ['Architecture topics', 15],
      TR: ['Tags', 10],
      SA: ['Strategy', 5],
    },
  },
  PRD: {
    ...usual,
    holds: 'Product requirements',
    sources: ['BRD'],
    sections: list(
      'Document Control; Executive Summary; Problem Statement / Problem; Target Audience / User Needs; Success Metrics / KPIs; Functional Requirements / Product Requirements / Features; User Stories; Constraints; Traceability',
    ),
    expected: list(
      'Scope and Requirements; Quality Attributes; Architecture Requirements; Risk Assessment; Implementation Approach; Acceptance Criteria; Budget and Resources; Glossary',
    ),
    control: list('Status; Version; Created; Last Updated; Author; BRD Reference'),
    forbiddenTags: list('product-requirements; product-prd; feature-prd'),
    codes: [...range(1, 9), 11, 22, 24, 10, ...range(12, 15), 19, 32],
    conversions: { ...BUSINESS_PREFIXES, US: 9 },
    categories: {
      links: ['Links', 10],
      structure: ['Structure', 12],
      sections: ['Sections', 10],
      placeholders: ['Placeholders', 10],
      naming: ['Naming', 10],
      A: ['BRD alignment', 18],
      T: ['Thresholds', 10],
      TR: ['Tags', 10],
      C: ['Customer content', 5],
    },
  },
  EARS: {
    ...usual,
    holds: 'Formal requirement statements',
    sources: ['PRD'],
    target: 85,
    sections: list('Document Control; Requirements; Traceability'),
    expected: list('Purpose and Context / Purpose; Quality Attributes; References'),
    control: list('Status; Version; Source Document'),
    forbiddenTags: ['ears-requirements'],
    codes: [25, 26, 2, 21, 23, 24],
    conversions: { ...each(['REQ', 'PAT', 'Event', 'State', 1, 5], 25), ...each(['CON', 3, 6, 33], 26) },
    categories: {
      structure: ['Structure', 12],
      sections: ['Sections', 8],
      naming: ['Naming', 4],
      ES: ['Syntax', 20],
      TQ: ['Thresholds', 17],
      PA: ['PRD alignment', 17],
      TA: ['Testability', 12],
    },
  },
  BDD: {
    ...usual,
    holds: 'Behaviour scenarios',
    formats: ['feature', 'md'],
    sources: ['EARS'],
    sections: [],
    control: [],
    forbiddenTags: ['behavior-driven'],
    codes: [14, 15, 1, 13, 35, 36, 37],
    conversions: { SCEN: 14, STEP: 15 },
    categories: {
      naming: ['Naming', 10],
      GS: ['Gherkin', 19],
      SC: ['Coverage', 23],
      EA: ['EARS alignment', 19],
      SD: ['Steps', 10],
      DT: ['Tables', 9],
    },
  },
  ADR: {
    ...usual,
    holds: 'Architecture decisions',
    sources: ['BDD'],
    sections: list('Document Control; Context; Decision; Consequences'),
    expected: list(
      'Alternatives Considered; Architecture Flow; Implementation Assessment; Verification; Traceability; Related Decisions',
    ),
    control: list('Status; Created; Author; Version'),
    statuses: list('Proposed; Accepted; Deprecated; Superseded'),
    forbiddenTags: list('architecture-decision; decision-record'),
    codes: [10, 12, 13, 14, 15, 16],
    conversions: { DEC: 10, ALT: 12, OPT: 12, CON: 13 },
    categories: {
      DC: ['Decision', 24],
      BA: ['BRD topic', 19],
      CC: ['Consequences', 19],
      AE: ['Alternatives', 14],
      CR: ['References', 5],
    },
  },
  SYS: {
    ...usual,
    holds: 'System requirements',
    sources: ['ADR'],
    sections: list(
      'Document Control; Executive Summary; Scope; Functional Requirements; Quality Attributes; Interfaces / Interface; Acceptance Criteria; Traceability',
    ),
    expected: list(
      'Data Management; Testing; Deployment; Compliance; Risk Assessment; Implementation Notes; Change History',
    ),
    control: list('Status; Version; Created; Last Updated; Author'),
    forbiddenTags: list('system-requirements; sys-doc'),
    codes: [1, 2, 11, 26, 3, 4, 5, 7, 9, 10, 13, ...range(17, 21), 25],
    conversions: { FR: 1, QA: 2 },
    categories: {
      FR: ['Requirements', 24],
      AA: ['ADR alignment', 19],
      QA: ['Quality', 19],
      IF: ['Interfaces', 14],
      CV: ['Constraints', 5],
    },
  },
  REQ: {
    ...usual,
    holds: 'Atomic requirements',
    sources: ['SYS'],
    sections: list(
      'Document Control; Requirement Description / Description; Functional Specification; Interface Definition / Interface Specifications; Error Handling; Quality Attributes; Configuration; Testing Requirements; Acceptance Criteria; Traceability; Implementation Notes',
    ),
    control: list(
      'Status; Version; Created; Last Updated; Author; Priority; Category; Source Document; Verification Method; Assigned Team; SPEC-Ready Score',
    ),
    forbiddenTags: list('req-document; requirements; atomic-requirements'),
    codes: [1, 5, 6, 27, 2, 10, 21, 26],
    conversions: { ...each(['FR', 13, 17, 22], 1), ...each(['UC', 14], 5), ...each(['AC', 18], 6), NFR: 27 },
    categories: {
      naming: ['Naming', 10],
      RA: ['Atomicity', 14],
      SA: ['SYS alignment', 14],
      AC: ['Criteria', 19],
      IP: ['Implementation', 14],
      UT: ['Tests', 14],
      CL: ['Cross-links', 5],
    },
  },
  CTR: {
    ...usual,
    holds: 'Interface contracts',
    formats: ['md', 'yaml'],
    sources: ['REQ'],
    sections: list(
      'Document Control; Context; Contract Definition; Requirements Satisfied; Interface Definition; Error Handling; Quality Attributes; Versioning Strategy; Examples; Verification; Traceability; References',
    ),
    control: list('Title; Status; Version; Created; Author; Owner'),
    statuses: list('Draft; In Review; Approved; Active; Deprecated'),
    forbiddenTags: list('ctr-document; contract; api-contract'),
    codes: [16, 17, 20, 28, 29],
    conversions: { INT: 16, IF: 16, MODEL: 17, DM: 17, CLAUSE: 20, CC: 20 },
    categories: {
      DF: ['The two files agree', 24],
      OA: ['OpenAPI', 19],
      RA: ['REQ alignment', 14],
      EC: ['Endpoints', 14],
      SD: ['Security', 10],
    },
  },
  SPEC: {
    ...usual,
    holds: 'Technical specifications',
    formats: ['yaml', 'md'],
    sources: ['REQ', 'CTR'],
    sections: [],
    control: [],
    forbiddenTags: [],
    codes: [15, 16, 17, 21, 28],
    conversions: {},
    categories: {
      YS: ['Structure of the YAML', 14],
      RC: ['REQ coverage', 19],
      IF: ['Interfaces', 19],
      DM: ['Data models', 14],
      TR: ['Thresholds', 10],
      EH: ['Errors', 5],
    },
  },
  TSPEC: {
    ...usual,
    holds: 'Test specifications',
    formats: ['md', 'yaml'],
    sources: ['SPEC'],
    sections: list(
      'Document Control; Test Scope; Test Case Index / Critical Path Index; Test Case Details; Coverage Matrix; Traceability',
    ),
    expected: ['Error Cases'],
    control: list('Status; Version; Created; Last Updated; Author; TASKS-Ready Score'),
    forbiddenTags: list('test-specification; unit-test; integration-test'),
    codes: range(40, 45),
    conversions: { UT: 40, IT: 41, ST: 42, FT: 43 },
    categories: {
      naming: ['Naming', 10],
      TC: ['Coverage', 19],
      SA: ['SPEC alignment', 19],
      TCC: ['Cases', 19],
      TD: ['Data', 9],
      EC: ['Edge cases', 9],
      TE: ['Environment', 5],
    },
  },
  TASKS: {
    ...usual,
    holds: 'Implementation tasks',
    sources: ['SPEC', 'TSPEC'],
    sections: list(
      'Document Control; Task Overview / Executive Summary / Objective; Implementation Tasks / Implementation Plan / Tasks; Traceability',
    ),
    expected: list(
      'Dependency Graph; Implementation Contracts; Scope; Constraints; Acceptance Criteria; Risk Assessment',
    ),
    control: ['Status'],
    forbiddenTags: list('task-breakdown; implementation-tasks'),
    codes: [18, 30, 19, 29, 31],
    conversions: {
      ...each(['TASK', 'TODO', 'T', 'DEP', ...range(1, 17)], 18),
      ...each(['TI', 'ITEM', 'CONTRACT', ...range(20, 28)], 30),
    },
    categories: {
      TC: ['Completeness', 19],
      SA: ['SPEC alignment', 19],
      DA: ['Dependencies', 14],
      IC: ['Contracts', 14],
      TA: ['Size', 10],
      AI: ['Hints', 5],
    },
  },
};

/** The categories that every layer has, at the weights of a layer that names no others. */
export const SHARED_CATEGORIES: Layer['categories'] = {
  drift: ['Drift', 5],
  placeholders: ['Placeholders', 5],
  naming: ['Naming', 9],
};

/** The kinds of TSPEC, with their element codes. */
export const TEST_KINDS: Record<string, number> = {
  UTEST: 40,
  ITEST: 41,
  STEST: 42,
  FTEST: 43,
  PTEST: 44,
  SECTEST: 45,
};

export const SPEC_KEYS = list('id; summary; metadata; traceability; interfaces; behavior; implementation');
export const EXPECTED_SPEC_KEYS = list('architecture; performance; security; observability; verification');

/** Document Control fields that go by several names. */
export const FIELD_NAMES = [
  'Version; Document Version',
  'Created; Date Created; Date; Created Date',
  'Author; Prepared By; Authors',
  'Owner; Document Owner',
  'Title; Document Name; Project Name',
  'Source Document; Source PRD; Source Documents',
].map(list);

export const layerNumber = (type: LayerType) => LAYER_TYPES.indexOf(type) + 1;

/** The numbers that a layer had while there was an IMPL layer, and no TSPEC. */
export const OLD_NUMBERS: Partial<Record<LayerType, number>> = { CTR: 9, SPEC: 10, TASKS: 10 };

/** The tags that a document must carry: one for each layer above it, but for the optional CTR. */
export const requiredTags = (type: LayerType) =>
  LAYER_TYPES.slice(0, layerNumber(type) - 1).filter((above) => above !== 'CTR');

const BY_PREFIX = new Map<string, LayerType>([
  ...LAYER_TYPES.map((type) => [type, type] as const),
  ...Object.keys(TEST_KINDS).map((kind) => [kind, 'TSPEC'] as const),
]);

/** The layer that a word such as `req` or `UTEST` stands for. */
export const layerOf = (prefix: string) => BY_PREFIX.get(prefix.toUpperCase());

/** For patterns: every word that can open an id. */
export const PREFIXES = [...BY_PREFIX.keys()].join('|');
