import { inputError } from '../../model/errors.js';
import { AGAIN } from './record.js';

/** What a unit or a property list says. It holds paths only, and no key. */
export interface Definition {
  name: string;
  command: string[];
  /** Those that Node reads before any code runs. */
  variables: Record<string, string>;
  log: string;
  /** The service does not start without this file. */
  condition: string;
  stopSeconds: number;
}

const RESTART_SECONDS = 5;

function oneLine(text: string): string {
  if (!/\p{Cc}/u.test(text)) return text;
  throw inputError(
    `A service cannot use the path ${JSON.stringify(text)}, which has a control character. Rename it.`,
  );
}

const literal = (text: string) => oneLine(text).replaceAll('%', '%%');
const quoted = (text: string) => `"${literal(text).replace(/["\\]/g, '\\$&')}"`;
const argument = (text: string) => quoted(text).replaceAll('$', () => '$$');

export function systemdUnit({ command, variables, log, condition, stopSeconds }: Definition): string {
  // systemd refuses quotes and backslashes in a program's path, and takes them in an argument.
  const words = /["'\\$]/.test(command[0] ?? '') ? ['/bin/sh', '-c', 'exec "$0" "$@"', ...command] : command;
  const environment = Object.entries(variables).map(
    ([name, value]) => `Environment=${quoted(`${name}=${value}`)}\n`,
  );
  return `# Written by "specloom up --install". To remove it: specloom down --uninstall
[Unit]
Description=specloom worker
ConditionPathExists=${literal(condition)}
StartLimitIntervalSec=0

[Service]
ExecStart=${words.map(argument).join(' ')}
${environment.join('')}StandardOutput=append:${literal(log)}
StandardError=inherit
Restart=on-failure
RestartSec=${RESTART_SECONDS}
SuccessExitStatus=${AGAIN}
RestartForceExitStatus=${AGAIN}
# The local server and a finishing agent outlive a worker, and the next one takes them over.
KillMode=process
OOMPolicy=continue
TimeoutStopSec=${stopSeconds}

[Install]
WantedBy=default.target
`;
}

const string = (text: string) =>
  `<string>${oneLine(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</string>`;

export function launchdPlist({ name, command, variables, log, stopSeconds }: Definition): string {
  const environment = Object.entries(variables).map(([key, value]) => `<key>${key}</key>${string(value)}`);
  const entries = {
    Label: string(name),
    ProgramArguments: `<array>${command.map(string).join('')}</array>`,
    EnvironmentVariables: `<dict>${environment.join('')}</dict>`,
    StandardOutPath: string(log),
    StandardErrorPath: string(log),
    RunAtLoad: '<true/>',
    KeepAlive: '<dict><key>SuccessfulExit</key><false/></dict>',
    ThrottleInterval: `<integer>${RESTART_SECONDS}</integer>`,
    ExitTimeOut: `<integer>${stopSeconds}</integer>`,
    // Without this, launchd throttles the CPU and disk of the agents and checks.
    ProcessType: string('Interactive'),
  };
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
${Object.entries(entries)
  .map(([key, value]) => `  <key>${key}</key>${value}`)
  .join('\n')}
</dict>
</plist>
`;
}
