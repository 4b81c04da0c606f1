import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { baseEnv, CLI, execute, scratch, writeFiles } from '../support/project.js';

process.env.SPECLOOM_HOME = baseEnv.SPECLOOM_HOME;

export const FOLDER = 'docs/specs/001-shop';
export const GRAPH = `${FOLDER}/knowledge-graph.json`;

export const service = (name, more = {}) => ({ name, location: 'src/price.ts', type: 'service', ...more });

export const stored = (more = {}, daysOld = 0) => {
  const date = new Date(Date.now() - daysOld * 86_400_000).toISOString();
  return JSON.stringify({
    metadata: { spec_id: '001-shop', created_at: date, updated_at: date, version: '1.0.0' },
    ...more,
  });
};

export const taskFile = (
  id,
  status,
  front = '',
  context = '- **Shared Components**: None',
  created = 'src/price.ts',
) => `---
id: ${id}
title: Part ${id}
status: ${status}
${front}
---

# ${id}: Part

## Acceptance Criteria

- [ ] It works

## Technical Context

${context}

## Implementation Details

**Files to Create**:
- \`${created}\`

## Definition of Done

- [ ] Tested
`;

/** A project without git that holds these files. */
export function projectWith(files = {}) {
  const root = realpathSync(scratch('graph'));
  writeFiles(root, { '.wf/config.json': '{}', ...files });
  const run = (...args) => execute(process.execPath, [CLI, ...args], { cwd: root, env: baseEnv });
  const read = (path) => readFileSync(join(root, path), 'utf8');
  return {
    root,
    run,
    read,
    write: (more) => writeFiles(root, more),
    graph: () => JSON.parse(read(GRAPH)),
    async json(...args) {
      const { code, stdout } = await run('--json', ...args);
      return { ...JSON.parse(stdout), code };
    },
  };
}
