// A stand-in for `systemctl --user`, `launchctl` and `loginctl`, with its state in a folder.
// It runs the command line of the unit or property list for real, with a bare environment, and restarts it as they do.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const [folder, program, ...args] = process.argv.slice(2);
const at = (name) => join(folder, name);
const read = (path) => readFileSync(path, 'utf8');

function definitionIn(file) {
  if (file.endsWith('.plist')) {
    const parse = 'import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], "rb"))))';
    const plist = JSON.parse(execFileSync('python3', ['-c', parse, file]));
    return { command: plist.ProgramArguments, log: plist.StandardErrorPath };
  }
  const value = (key) => new RegExp(`^${key}(.*)$`, 'm').exec(read(file))[1].replaceAll('%%', '%');
  const words = value('ExecStart=').match(/"(?:\\.|[^"\\])*"/g);
  return {
    command: words.map((word) => JSON.parse(word).replaceAll('$$', '$')),
    log: value('StandardOutput=append:'),
  };
}

async function supervise() {
  for (let code = 1; code !== 0 && existsSync(at('loaded')); await sleep(code === 0 ? 0 : 300)) {
    const { command, log } = definitionIn(read(at('loaded')));
    const output = openSync(log, 'a');
    const child = spawn(command[0], command.slice(1), {
      cwd: '/',
      env: { HOME: process.env.HOME, PATH: '/usr/bin:/bin' },
      detached: true,
      stdio: ['ignore', output, output],
    });
    writeFileSync(at('main'), String(child.pid));
    [code] = await once(child, 'exit');
    appendFileSync(at('exits'), `${code}\n`);
  }
  rmSync(at('active'), { force: true });
}

function start() {
  if (existsSync(at('active'))) return;
  writeFileSync(at('active'), '');
  const supervisor = spawn(process.execPath, [process.argv[1], folder, 'supervise'], {
    detached: true,
    stdio: 'ignore',
  });
  writeFileSync(at('active'), String(supervisor.pid));
  supervisor.unref();
}

async function unload() {
  rmSync(at('loaded'), { force: true });
  try {
    if (existsSync(at('active'))) process.kill(Number(read(at('main'))), 'SIGTERM');
  } catch {
    // It is between two starts.
  }
  while (existsSync(at('active'))) await sleep(30);
}

const load = (file) => writeFileSync(at('loaded'), file);
const nothing = () => undefined;
const verbs = {
  'loginctl show-user': () => console.log(`Linger=${existsSync(at('linger')) ? 'yes' : 'no'}`),
  'systemctl show-environment': nothing,
  'systemctl daemon-reload': nothing,
  'systemctl enable': () => load(join(process.env.HOME, '.config/systemd/user', args.at(-1))),
  'systemctl start': start,
  'systemctl disable': unload,
  'launchctl print': nothing,
  'launchctl enable': nothing,
  'launchctl bootstrap': () => start(load(args.at(-1))),
  'launchctl kickstart': start,
  'launchctl bootout': unload,
};

if (program === 'supervise') {
  await supervise();
} else {
  appendFileSync(at('calls'), `${[program, ...args].join(' ')}\n`);
  const verb = args.find((word) => !word.startsWith('-'));
  if (existsSync(at(`refuse-${verb}`))) {
    console.error('Failed to connect to bus');
    process.exit(1);
  }
  await verbs[`${program} ${verb}`]();
}
