import { createProject } from '../support/project.js';

const PARTS = ['alpha', 'beta', 'gamma'];
const each = (write) => PARTS.map((name, at) => write(name, at + 1)).join('\n');
export const FOLDER = 'docs/specs/001-parts';

export const taskFile = (
  number,
  name = PARTS[number - 1],
  { front = '', after = number > 1 ? [number - 1] : [] } = {},
) => {
  const id = (one) => `TASK-${String(one).padStart(3, '0')}`;
  return {
    [`${FOLDER}/tasks/${id(number)}.md`]: `---
id: ${id(number)}
title: Add ${name}
spec: ${FOLDER}
status: pending
dependencies: [${after.map(id).join(', ')}]
${front}---

## Acceptance Criteria

- [ ] It gives its name

## Definition of Ready (DoR)

- [x] Nothing is open

## Implementation Details

**Files to Create**:

- \`src/${name}.js\`
- \`test/${name}.test.js\`

## Definition of Done (DoD)

- [ ] It is tested
`,
  };
};

const files = (name) => `\`src/${name}.js\`, \`test/${name}.test.js\``;

/** One feature, in each format: its source and its files. */
export const FORMATS = {
  folder: [FOLDER, { ...taskFile(1), ...taskFile(2), ...taskFile(3) }],
  specs: [
    '.specs/features/parts',
    {
      '.specs/features/parts/tasks.md': `# Parts\n\n## Task Breakdown\n\n${each(
        (name, at) =>
          `### T${at}: Add ${name}\n\n**What**: One part\n**Where**: ${files(name)}\n**Depends on**: ${at > 1 ? `T${at - 1}` : 'None'}\n**Done when**:\n\n- [ ] It gives its name\n`,
      )}`,
    },
  ],
  document: [
    'TASKS-01',
    {
      'docs/11_TASKS/TASKS-01_parts/TASKS-01_parts.md': `# TASKS-01: Parts\n\n## 1. Implementation Tasks\n\n${each(
        (name, at) =>
          `### TASKS.01.18.0${at}: Add ${name}\n\nWrite ${files(name)}.\n\n- **Upstream**: ${at > 1 ? `TASKS.01.18.0${at - 1}` : 'None'}\n- **Acceptance**: It gives its name\n`,
      )}`,
    },
  ],
  plan: [
    'plans/parts.md',
    {
      'plans/parts.md': `# Parts\n\n## Steps\n\n${each(
        (name, at) =>
          `### Step ${at}: Add ${name}\n\n- **Files:** ${files(name)}\n- **Done when:** It gives its name\n- **Depends on:** ${at > 1 ? `Step ${at - 1}` : 'None'}\n`,
      )}`,
    },
  ],
};

export const SUBJECTS = PARTS.map((name) => `feat(${name}): add ${name}`);

const NAME =
  'name=$(echo alpha beta gamma | cut -d" " -f$(echo $SPECLOOM_TASK | tail -c2)); mkdir -p src test';
export const TEST = `${NAME}; echo "test('$name', () => $name());" > test/$name.test.js`;
export const CODE = `${NAME}; echo "export function $name() {}" > src/$name.js`;
export const IMPLEMENT = { idle: true, sh: `${TEST}; ${CODE}` };

export function feature({ format = 'folder', script = {}, files: more = {}, ...options } = {}) {
  const [source, own] = FORMATS[format];
  const project = createProject({
    ...options,
    script: { implement: [IMPLEMENT], ...script },
    files: { ...own, ...more },
  });
  return {
    ...project,
    source,
    loop: (...args) => project.json('loop', source, ...args),
    commits: () => project.git('log', '--reverse', '--format=%s').split('\n').slice(1),
    statuses: async () => (await project.json('task', 'list', source)).tasks.map(({ status }) => status),
  };
}
