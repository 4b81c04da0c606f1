import { cpSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sourceAt } from '../../src/adapters/tasks/registry.js';
import { baseEnv, scratch, writeFiles } from '../support/project.js';

process.env.SPECLOOM_HOME = baseEnv.SPECLOOM_HOME;

export const ME = { by: 'test' };
export const FOLDER = 'docs/specs/001-search';
export const FEATURE = '.specs/features/search';
export const DOCUMENT = 'docs/11_TASKS/TASKS-01_reservation_service/TASKS-01_reservation_service.md';

export const taskFile = (id, front = '', body = '## Acceptance Criteria\n\n- [ ] It works\n') =>
  `---\nid: ${id}\ntitle: Part ${id.slice(-1)}\nspec: ${FOLDER}\n${front}---\n\n${body}`;

/** The same two tasks in each format: the second waits for the first. */
export const FORMATS = {
  folder: {
    path: FOLDER,
    files: {
      [`${FOLDER}/tasks/TASK-001.md`]: taskFile('TASK-001', 'status: pending # by hand\nowner: Zoë\n'),
      [`${FOLDER}/tasks/TASK-002.md`]: taskFile('TASK-002', 'dependencies:\n  - "TASK-001"\n'),
    },
  },
  specs: {
    path: FEATURE,
    files: {
      [`${FEATURE}/tasks.md`]:
        '# Search for Zoë\n\n### T1: Part 1\n\n**Status**: Pending\n**Done when**:\n\n- [ ] It works\n\n### T2: Part 2\n\n**Depends on**: T1 (its types)\n**Done when**:\n\n- [ ] It works\n',
    },
  },
  document: {
    path: 'docs/11_TASKS/TASKS-01_search.md',
    files: {
      'docs/11_TASKS/TASKS-01_search.md':
        '# TASKS-01: Search for Zoë\n\n## Implementation Tasks\n\n### TASKS.01.18.01: Part 1\n\n- **Status**: Pending\n- **Downstream**: TASKS.01.18.02\n- **Acceptance**:\n  - [ ] It works\n\n### TASKS.01.18.02: Part 2\n\n- **Acceptance**: It works\n',
    },
  },
  plan: {
    path: 'docs/search-plan.md',
    files: {
      'docs/search-plan.md':
        '# Plan for Zoë\n\n### Step 1: Part 1\n\n- **Done when:**\n  - [ ] It works\n\n### Step 2: Part 2\n\n- **Done when:** It works\n- **Depends on:** Step 1\n\n## Progress\n\n| Step | Title | Status |\n| --- | --- | --- |\n| 1 | Part 1 | pending |\n| 2 | Part 2 | pending |\n',
    },
  },
};

export function rootWith(files, copyOf?) {
  const root = realpathSync(scratch('tasks'));
  if (copyOf) cpSync(copyOf, root, { recursive: true });
  writeFiles(root, { '.wf/.keep': '', ...files });
  return root;
}

export async function open({ path, files }, copyOf?) {
  const root = rootWith(files, copyOf);
  const source = await sourceAt(root, root, path);
  const names = () =>
    readdirSync(root, { recursive: true }).filter((name) => statSync(join(root, name)).isFile());
  return {
    root,
    source,
    tasks: async () => (await source.read()).tasks,
    text: (file) => readFileSync(join(root, file), 'utf8'),
    bytes: () => Object.fromEntries(names().map((name) => [name, readFileSync(join(root, name), 'latin1')])),
  };
}
