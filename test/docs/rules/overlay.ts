import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Project } from '../../../src/docs/read/project.js';
import { Tree } from '../../../src/docs/read/tree.js';
import { openProject } from '../../../src/docs/select.js';
import { decodeEditable } from '../../../src/formats/editable.js';
import { writeExample, type Files } from './example.js';

const root = mkdtempSync(join(tmpdir(), 'specloom-rules-'));
afterAll(() => rmSync(root, { recursive: true }));

const original = writeExample(join(root, 'example'));
const { project: example } = await openProject(join(root, 'example'));

/** Lays the files over the example, so that those that are unchanged are parsed only once. */
export async function projectOf(files: Files, strict = false): Promise<Project> {
  if (files.has('.wf/config.yaml')) {
    const folder = mkdtempSync(join(root, 'configured-'));
    writeExample(folder, (written) => files.forEach((text, path) => written.set(path, text)));
    return (await openProject(folder, strict)).project;
  }
  const changed = [...new Set([...original.keys(), ...files.keys()])].filter(
    (path) => files.get(path) !== original.get(path),
  );
  const drafts = changed.map((path) => [
    path,
    files.has(path) ? { origin: undefined, content: decodeEditable(Buffer.from(files.get(path))) } : null,
  ]);
  return new Project(new Tree(example.tree.disk).with(new Map(drafts)), { ...example.settings, strict });
}
