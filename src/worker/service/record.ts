import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { packagePath } from '../../formats/home.js';
import { jsonFile, writeJson } from '../../formats/json.js';

const serviceSchema = z.object({
  manager: z.enum(['launchd', 'systemd']),
  name: z.string(),
  file: z.string(),
  command: z.array(z.string()),
});

/** The user service that is installed for a home. */
export type Service = z.infer<typeof serviceSchema>;

/** The exit code with which the service asks to be started again. */
export const AGAIN = 75;

export const serviceFile = (home: string) => join(home, 'service.json');
export const serviceRecord = (home: string) => jsonFile(serviceFile(home), serviceSchema);
export const readService = (home: string) => serviceRecord(home).read();

export const serviceCommand = (home: string) => [
  process.execPath,
  packagePath('dist/worker/main.js'),
  '--service',
  home,
];

/** Whether it runs this copy of specloom. */
export const isOwn = ({ command }: Service, home: string) => isDeepStrictEqual(command, serviceCommand(home));

/** The service's variables. They may hold keys, and a service manager shows its own to any program that asks. */
export function serviceEnvironment(home: string) {
  const path = join(home, 'service-env.json');
  return {
    ...jsonFile(path, z.record(z.string(), z.string())),
    write: (env: Record<string, string>) => writeJson(path, env, 0o600),
  };
}
