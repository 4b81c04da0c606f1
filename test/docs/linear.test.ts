import { check } from '../../src/docs/check.js';
import { HOSTILE } from './hostile.mjs';
import { projectOf } from './rules/overlay.js';

test.each(Object.keys(HOSTILE))('hostile documents get a verdict: %s', async (name) => {
  const files = new Map(Object.entries(HOSTILE[name](6000)));
  const project = await projectOf(files, true);
  const entries = [...new Set(project.inventory.entries.values())];
  const { documents } = check(project, { entries, refused: [], others: [], folders: [] });
  expect(documents.flatMap((one) => one.files).sort()).toEqual([...files.keys()].sort());
});
