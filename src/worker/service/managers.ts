import { execFile } from 'node:child_process';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { blocked } from '../../model/errors.js';
import { configFolder } from '../target.js';
import { launchdPlist, systemdUnit, type Definition } from './definitions.js';
import type { Service } from './record.js';

interface Manager {
  program: string;
  fileOf(name: string): string;
  render(definition: Definition): string;
  /** Fails where this user has no manager to talk to. */
  probe(): Promise<unknown>;
  load(service: Service): Promise<unknown>;
  /** Does nothing to one that runs. */
  start(service: Service): Promise<unknown>;
  unload(service: Service): Promise<unknown>;
  /** What else it takes to run with nobody logged in. */
  advice(): Promise<string | null>;
}

const run = (program: string, ...args: string[]) =>
  new Promise<string>((resolve, reject) => {
    execFile(program, args, { timeout: 60_000, maxBuffer: 64 << 20 }, (error, stdout, stderr) => {
      const cause = (stderr.trim() || error?.message)?.replace(/\s+/g, ' ');
      if (error) reject(blocked(`"${[program, ...args].join(' ')}" failed (${cause ?? ''}).`));
      else resolve(stdout);
    });
  });

const systemctl = (...args: string[]) => run('systemctl', '--user', ...args);
const launchctl = (...args: string[]) => run('launchctl', ...args);
const domain = () => `gui/${userInfo().uid}`;

export const MANAGERS: Record<Service['manager'], Manager> = {
  launchd: {
    program: 'launchctl',
    fileOf: (name) => join(homedir(), 'Library/LaunchAgents', `${name}.plist`),
    render: launchdPlist,
    probe: () => launchctl('print', domain()),
    async load({ name, file }) {
      await launchctl('enable', `${domain()}/${name}`);
      await launchctl('bootstrap', domain(), file);
    },
    start: ({ name }) => launchctl('kickstart', `${domain()}/${name}`),
    unload: ({ name }) => launchctl('bootout', `${domain()}/${name}`),
    advice: () => Promise.resolve('After a reboot, launchd starts it when you log in.'),
  },
  systemd: {
    program: 'systemctl',
    fileOf: (name) => join(configFolder(), 'systemd/user', `${name}.service`),
    render: systemdUnit,
    probe: () => systemctl('show-environment'),
    async load({ name }) {
      await systemctl('daemon-reload');
      await systemctl('enable', `${name}.service`);
    },
    start: ({ name }) => systemctl('start', `${name}.service`),
    unload: ({ name }) => systemctl('disable', '--now', `${name}.service`),
    async advice() {
      const user = String(userInfo().uid);
      const shown = await run('loginctl', 'show-user', user, '--property=Linger').catch(() => '');
      return shown.includes('Linger=yes')
        ? null
        : 'It runs only while you are logged in. To have it start at boot and stay, run: loginctl enable-linger';
    },
  },
};
