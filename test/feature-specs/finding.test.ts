import { sourceAt } from '../../src/adapters/tasks/registry.js';
import { citingRemoved } from '../../src/formats/features/deviations.js';
import { findFeature } from '../../src/formats/features/folders.js';
import { FOLDER, taskFile } from '../features/three-tasks.js';
import { createProject } from '../support/project.js';

test("a feature's commands and its tasks take the same file for the spec", async () => {
  const { dir } = createProject({
    files: {
      ...taskFile(1),
      [`${FOLDER}/spec.md`]: '# Parts\n',
      [`${FOLDER}/2026-01-01--notes.md`]: '# Notes\n',
    },
  });
  expect([(await findFeature(dir, '1')).spec, await (await sourceAt(dir, dir, FOLDER)).spec()]).toEqual(
    Array(2).fill(`${FOLDER}/spec.md`),
  );
});

test('the only feature needs no name, whatever is archived beside it', async () => {
  const project = createProject({ files: { ...taskFile(1), '.specs/features/_archive/old.md': '' } });
  expect((await project.run('graph', 'show')).stderr).not.toContain('Name a feature');
});

test('a removed requirement does not stand for one whose id begins alike', () => {
  const line = (id) => `- **${id}**: The shop keeps ${id} in order.`;
  const spec = `# Parts\n\n## Functional Requirements\n\n${['REQ-001', 'REQ-0010'].map(line).join('\n')}\n`;
  const tasks = ['REQ-001', 'REQ-0010'].map((id, at) => ({
    id: `T${at}`,
    text: `For ${id}.`,
    requirements: [],
  }));
  const removal = { kind: 'reduction', quote: line('REQ-001'), text: '' };
  expect(citingRemoved(tasks, spec, [removal], 'docs')).toEqual(['T0']);
});

test('a number alone means the feature, and not the quick task that has it too', async () => {
  const { dir } = createProject({
    files: { ...taskFile(1), '.specs/quick/001-round/TASK.md': '# Quick Task 001: Round\n' },
  });
  expect((await sourceAt(dir, dir, '001')).path).toBe(FOLDER);
  expect((await sourceAt(dir, dir, 'round')).path).toContain('.specs/quick/001-round');
});
