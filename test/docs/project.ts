import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { baseEnv, CLI, createProject, execute, scratch, writeFiles } from '../support/project.js';
import {
  ADR,
  BRD,
  EARS,
  filesWith,
  move,
  PRD,
  REQ,
  SPEC,
  swap,
  SYS,
  TASKS,
  writeExample,
} from './rules/example.js';

/** Every file below a folder, as bytes. */
export const snapshot = (dir, keep = (path) => !path.startsWith('.git/')) =>
  Object.fromEntries(
    readdirSync(dir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(dir, join(entry.parentPath, entry.name)))
      .filter(keep)
      .sort()
      .map((path) => [path, readFileSync(join(dir, path), 'latin1')]),
  );

export const isDocument = (path) => path.startsWith('docs/') && !/_report_|\/\.drift_/.test(path);

/** A changed copy of the example, with no git, server or agent. */
export function copyOfExample(mutations = [], files = {}) {
  const dir = scratch('docs');
  const written = writeExample(dir, mutations);
  writeFiles(dir, files);
  const run = (...args) => execute(process.execPath, [CLI, ...args], { cwd: dir, env: baseEnv });
  return {
    dir,
    written,
    run,
    async json(...args) {
      const { code, stdout, stderr } = await run('--json', ...args);
      return { ...JSON.parse(stdout), code, stderr };
    },
    read: (path) => readFileSync(join(dir, path), 'utf8'),
    write: (more) => writeFiles(dir, more),
  };
}

/** The same in a repository, with the scripted agent. */
export const exampleWithAgent = (mutations, options = {}) =>
  createProject({ ...options, files: Object.fromEntries(filesWith(mutations)) });

export const codesOf = ({ findings }) => findings.map(({ code }) => code);

export const FLAT_REQ = 'docs/07_REQ/REQ-01_hold_a_tool.md';

/** What code alone can undo, to the byte. */
export const DAMAGE = {
  'a document outside its folder': [swap(REQ, '](../../06_SYS', '](../06_SYS'), move(REQ, FLAT_REQ)],
  'a broken link': swap(
    EARS,
    '../../02_PRD/PRD-01_reservations/PRD-01_reservations.md)',
    '../PRD/PRD-01_reservations.md)',
  ),
  'an old id': swap(PRD, '### PRD.01.01.02', '### FR-002'),
  'a wrong element code': [
    swap(BRD, /BRD\.01\.32\.02/g, 'BRD.01.31.02'),
    swap(PRD, 'BRD.01.32.02', 'BRD.01.31.02'),
    swap(ADR, /BRD\.01\.32\.02/g, 'BRD.01.31.02'),
    swap(ADR, '#brd013202', '#brd013102'),
  ],
  'a wrong layer': swap(SYS, 'layer: 6', 'layer: 4'),
  'a forbidden tag': swap(TASKS, '  - tasks\n', '  - task-breakdown\n'),
  'a malformed tag': swap(TASKS, '@req: REQ.01.01.01', '@req: req-01-01-01'),
  'a wrong link in YAML': swap(SPEC, '$ref: ../../08_CTR/CTR-01_reservations_api/', '$ref: ../CTR/'),
};
