import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import which from 'which';
import { baseEnv, CLI, createProject, execute, scratch, WORK, writeFiles } from '../support/project.js';

/** Types each line into a shell on a terminal. A line that Tab has completed runs with `echo` in front. */
const TYPIST = `
import json, os, pty, select, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execvp(sys.argv[2], sys.argv[2:])
def type_until(keys, marker):
    os.write(terminal, keys.encode())
    seen = b''
    while marker not in seen:
        if not select.select([terminal], [], [], 60)[0]:
            sys.exit(repr(seen))
        seen += os.read(terminal, 4096)
for at, keys in enumerate(json.loads(sys.argv[1])):
    type_until(keys + '; echo do""ne%d\\r' % at, b'done%d' % at)
    select.select([], [], [], 0.3)
os.kill(pid, 9)
`;

const SHELLS = [
  ['bash', ['--norc', '--noprofile'], 'eval "$(specloom completion bash)"'],
  ['zsh', ['-f'], 'bindkey -e; autoload -U compinit; compinit -u -D; eval "$(specloom completion zsh)"'],
  [
    'zsh',
    ['-f'],
    'bindkey -e; specloom completion zsh > ~/_specloom; fpath=(~ $fpath); autoload -U compinit; compinit -u -D',
  ],
  ['fish', ['--no-config'], 'specloom completion fish | source'],
];

const LINES = {
  doct: 'doctor',
  '--json docs che': '--json docs check',
  'up --inst': 'up --install',
  'start local=1 --until impl': 'start local=1 --until implement',
  'docs check --format=sar': 'docs check --format=sarif',
  'status FEA': `status ${WORK}`,
  'reject "not yet" FEA': `reject not yet ${WORK}`,
  'skim chec': 'skim check.sh',
};

let project;
beforeAll(async () => {
  project = createProject();
  await project.run('kickoff', 'local=1');
});

for (const [shell, flags, setUp] of SHELLS) {
  (which.sync(shell, { nothrow: true }) ? test : test.skip)(`Tab completes after: ${setUp}`, async () => {
    const [tools, user] = [scratch(), scratch()];
    symlinkSync(CLI, join(tools, 'specloom'));
    // fish would otherwise read every manual page in the background.
    writeFiles(user, { '.local/share/fish/generated_completions/none': '' });
    const typed = Object.keys(LINES).map((line) => `specloom ${line}\t\x01echo \x05 >> ~/lines`);
    const { stderr } = await execute(
      'python3',
      ['-c', TYPIST, JSON.stringify([setUp, ...typed]), shell, ...flags, '-i'],
      { cwd: project.dir, env: { ...baseEnv, HOME: user, TERM: 'vt100', PATH: `${tools}:${baseEnv.PATH}` } },
    );
    expect([stderr, existsSync(join(user, 'lines'))]).toEqual(['', true]);
    expect(readFileSync(join(user, 'lines'), 'utf8').trimEnd().split('\n')).toEqual(
      Object.values(LINES).map((line) => `specloom ${line}`),
    );
  });
}
