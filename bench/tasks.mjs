import { spawnSync } from 'node:child_process';
import { CLI, folder, median, repository, writeFiles } from './ground.mjs';

const COUNT = 500;
const RUNS = 21;
const SPEC = 'docs/specs/001-catalogue';
const idOf = (number) => `TASK-${String(number).padStart(3, '0')}`;
const boxes = (count, what) =>
  Array.from(
    { length: count },
    (_, at) =>
      `- [ ] ${what} ${at + 1} holds for every listed item, also when the catalogue is empty or is being rebuilt.`,
  ).join('\n');
const prose =
  'It follows the pattern of the `Catalogue` service, and keeps its errors and its names. '.repeat(10);

/** About 4 KB, as real ones are. */
const taskFile = (number) => `---
id: ${idOf(number)}
title: "Add part ${number}"
spec: ${SPEC}
lang: typescript
status: pending
dependencies: [${number > 1 ? idOf(number - 1) : ''}]
provides:
  - file: src/part${number}.ts
    symbols: [Part${number}]
imp-requirements: [REQ-${number}]
---

# ${idOf(number)}: Add part ${number}

**Functional Description**: ${prose}

## Acceptance Criteria

${boxes(4, 'Criterion')}

## Definition of Ready (DoR)

${boxes(2, 'Condition')}

## Technical Context

${prose}

## Implementation Details

**Files to Create**:
- \`src/part${number}.ts\` - the part
- \`test/part${number}.test.ts\` - its tests

## Test Instructions

${boxes(8, 'Case')}

## Definition of Done (DoD)

${boxes(3, 'Item')}
`;

function timeOf(args, cwd) {
  const start = performance.now();
  const { status, stdout } = spawnSync(process.execPath, args, { cwd, maxBuffer: 64 << 20 });
  const ms = performance.now() - start;
  if (status !== 0) throw new Error(`${args.join(' ')} failed: ${stdout}`);
  return { ms, stdout };
}

export async function tasks() {
  const repo = folder();
  const numbers = Array.from({ length: COUNT }, (_, at) => at + 1);
  const rows = numbers.map((number) => `| REQ-${number} | Part ${number} | ${idOf(number)} | Pending |\n`);
  writeFiles(repo, {
    ...Object.fromEntries(numbers.map((number) => [`${SPEC}/tasks/${idOf(number)}.md`, taskFile(number)])),
    [`${SPEC}/traceability-matrix.md`]: `| REQ ID | Requirement | Task(s) | Status |\n|---|---|---|---|\n${rows.join('')}`,
  });
  repository(repo, { agent: 'manual' });
  const listed = JSON.parse(timeOf([CLI, 'task', 'list', '--json'], repo).stdout).tasks.length;
  if (listed !== COUNT) throw new Error(`task list found ${listed} of ${COUNT} tasks`);
  const pairs = Array.from({ length: RUNS }, () => [
    timeOf([CLI, 'task', 'list'], repo).ms,
    timeOf(['-e', '0'], repo).ms,
  ]);
  const [list, bare] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
  return [
    [
      `task list on ${COUNT} tasks ÷ node -e 0 (medians of ${RUNS}: ${list.toFixed(0)} and ${bare.toFixed(0)} ms)`,
      list / bare,
      10,
    ],
  ];
}
