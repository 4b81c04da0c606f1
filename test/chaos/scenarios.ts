import { DAMAGE } from '../docs/project.js';
import { append, filesWith, SYS } from '../docs/rules/example.js';
import { FOLDER, IMPLEMENT, taskFile } from '../features/three-tasks.js';
import { kickoff, plan, spec } from '../support/documents.mjs';

/** The agent writes the same whatever it finds, so that a run which was cut short may be done again. */
const writes = (file, text) => [{ idle: true, write: { [`$DOCS/${file}`]: text } }];
const WORK = {
  kickoff: writes('01_KICKOFF.md', kickoff()),
  spec: writes('02_SPEC.md', spec()),
  plan: writes('03_PLAN.md', plan(1)),
  implement: [{ idle: true, sh: 'echo $SPECLOOM_WORK > part1.txt' }],
};

const SMALL = { size: 'small', reason: 'One line.', files: ['part1.txt'] };

/** `commands` are all that the user does, each with the exit code that it must give. */
export const SCENARIOS = {
  work: {
    hosted: true,
    script: WORK,
    commands: [
      [3, 'start', 'github=1'],
      [0, 'approve', '--follow'],
    ],
  },
  batch: {
    hosted: true,
    script: { ...WORK, kickoff: [{ ...WORK.kickoff[0], answer: { size: SMALL } }] },
    files: { '.wf/tickets/2.md': '# Add more\n\nDepends on #1\n' },
    commands: [
      [0, 'schedule', 'create', 'local=1,2'],
      [0, 'batch', 'start', '--yes'],
    ],
  },
  loop: {
    script: { implement: [IMPLEMENT] },
    files: { ...taskFile(1), ...taskFile(2) },
    commands: [[0, 'loop', FOLDER]],
  },
  fix: {
    script: { 'mend-document': [{ sh: `sed -i.old 's/\\[TBD\\]/the shed/' ${SYS} && rm ${SYS}.old` }] },
    files: Object.fromEntries(filesWith([DAMAGE['a wrong layer'], append(SYS, 'The host is [TBD].')])),
    commands: [[0, 'docs', 'fix', 'SYS-01', '--revalidate']],
  },
};
