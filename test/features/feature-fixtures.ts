import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const TODAY = new Date().toISOString().slice(0, 10);
export const DOCS = 'docs/specs/001-search';
export const SPECS = '.specs/features/search';
export const DOCS_SPEC = `${DOCS}/${TODAY}--search.md`;

export const read = (project, path) => readFileSync(join(project.dir, path), 'utf8');
export const answers = (...all) => all.map((answer) => ({ answer }));
export const writes = (path, ...texts) => texts.map((text) => ({ write: { [path]: text } }));
export const question = (text, ...options) => ({ question: text, options });

export const survey = (more = {}) => ({ title: 'Search', size: 'medium', reason: 'It is clear.', ...more });
export const APPROACHES = ['Titles: match titles only', 'Everything: match all fields'];

export const docsSpec = `# Functional Specification: Search

## Business Context

Readers cannot find books.

## Functional Requirements

- **REQ-001**: The system SHALL match titles.
- **REQ-002**: The system SHALL ignore accents.

## User Interactions

A reader types a word.

### Error Scenarios

- An empty term finds nothing.

## Acceptance Criteria

- A word of a title finds the book.
- "cafe" finds "Café".

## Integration Requirements

None.

## Non-Goals

- Ranking.

## Open Questions

None.
`;

export const specsSpec = `# Search Specification

## Problem Statement

Readers cannot find books.

## Goals

- A book is found in one try.

## Out of Scope

- Ranking.

## User Stories

### P1: Find by title [SEARCH-01]

1. WHEN a word is typed THEN the system SHALL list the titles that have it

### P2: Ignore accents [SEARCH-02]

1. WHEN "cafe" is typed THEN the system SHALL list "Café"

## Edge Cases

- WHEN the term is empty THEN the system SHALL list nothing

## Requirement Traceability

| Requirement ID | Story | Status |
| --- | --- | --- |
| SEARCH-01 | P1: Find by title | Pending |
| SEARCH-02 | P2: Ignore accents | Pending |

## Success Criteria

Readers find books.
`;

export const quickSpec = (criteria) => `# Quick Spec: Search

## Problem

Case matters.

## Solution

Fold it.

## Acceptance Criteria

${Array.from({ length: criteria }, (_, at) => `- [ ] Case ${at} is found`).join('\n')}

## Affected Files

- \`search.js\`

## Out of Scope

None.
`;

export const sized = (spec, size) => spec.replace('\n', `\n\n**Size**: ${size}\n`);

export const LAYOUTS = [
  { folder: DOCS, path: DOCS_SPEC, spec: docsSpec, reqs: ['REQ-001', 'REQ-002'], id: (n) => `TASK-00${n}` },
  {
    folder: SPECS,
    path: `${SPECS}/spec.md`,
    spec: specsSpec,
    reqs: ['SEARCH-01', 'SEARCH-02'],
    id: (n) => `T${n}`,
  },
];

export const task = (id, more = {}) => ({
  id,
  title: `Build ${id}`,
  description: `Build the part ${id}.`,
  criteria: [`${id} works`, `${id} is tested`],
  create: [`src/${id}.js`],
  ...more,
});

export const reply = (project, ...args) => project.json(...args, '--follow');
