import { filesOfProject } from '../../adapters/agents/scratch.js';

export const hasCode = async (root: string) =>
  (await filesOfProject(root)).some((path) => !/^\.|\.md$|^LICEN[CS]E/i.test(path));
