import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import which from 'which';
import { launchdPlist, systemdUnit } from '../../src/worker/service/definitions.js';
import { baseEnv, execute, scratch, writeFiles } from '../support/project.js';

const NAMES = ['plain', 'a b', '100%h', '$HOME ${X}', `it's "so" \\n`, 'a&b<c>]]>', 'é;#=日本'];

function definitionIn(name) {
  const folder = join(scratch(), name);
  writeFiles(folder, { node: '#!/bin/sh\n' });
  return {
    name: 'specloom',
    command: [join(folder, 'node'), join(folder, 'main.js'), '--service', folder],
    variables: { NODE_EXTRA_CA_CERTS: join(folder, 'ca.pem') },
    log: join(folder, 'worker.log'),
    condition: join(folder, 'service.json'),
    stopSeconds: 75,
  };
}

const withSystemd = which.sync('systemd-analyze', { nothrow: true }) ? test : test.skip;

withSystemd.each(NAMES)('systemd reads the paths in a folder named %j as they are', async (name) => {
  const [definition, folder] = [definitionIn(name), scratch()];
  writeFiles(folder, { 'specloom.service': systemdUnit(definition) });
  const verify = (env) =>
    execute('systemd-analyze', ['verify', '--man=no', join(folder, 'specloom.service')], {
      env: { ...baseEnv, ...env },
    });
  const { code, stderr } = await verify();
  expect([code, stderr.split('\n').filter((line) => line.includes('specloom.service'))]).toEqual([0, []]);

  const { stdout } = await verify({ SYSTEMD_LOG_LEVEL: 'debug' });
  // It prints the line with shell quoting, and before it turns "$$" into "$".
  const line = /Command Line: (.*)/.exec(stdout)[1];
  const words = execFileSync('sh', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' })
    .trimEnd()
    .split('\n');
  expect(words.slice(-4)).toEqual(definition.command.map((word) => word.replaceAll('$', () => '$$')));
  expect(stdout).toContain(`Environment: NODE_EXTRA_CA_CERTS=${definition.variables.NODE_EXTRA_CA_CERTS}\n`);
  expect(stdout).toContain(`StandardOutputFileToAppend: ${definition.log}\n`);
  expect(stdout).toContain(`ConditionPathExists: ${definition.condition} `);
});

test.each(NAMES)("Python's plistlib reads the paths in a folder named %j as they are", (name) => {
  const definition = definitionIn(name);
  const parse = 'import json, plistlib, sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))';
  expect(
    JSON.parse(execFileSync('python3', ['-c', parse], { input: launchdPlist(definition) })),
  ).toMatchObject({
    Label: 'specloom',
    ProgramArguments: definition.command,
    EnvironmentVariables: definition.variables,
    StandardErrorPath: definition.log,
    RunAtLoad: true,
    KeepAlive: { SuccessfulExit: false },
    ExitTimeOut: 75,
  });
});

test.each([systemdUnit, launchdPlist])('%p refuses a path with a line break', (render) => {
  expect(() => render(definitionIn('two\nlines'))).toThrow('has a control character');
});
