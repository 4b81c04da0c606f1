import { jest } from '@jest/globals';
import { createLog } from '../../src/worker/log.js';
import { workerSettings } from '../../src/worker/settings.js';
import { createProject } from '../support/project.js';

test.each([
  ['', undefined],
  ['9464', '127.0.0.1:9464'],
  [' localhost:9464\r', '127.0.0.1:9464'],
  ['0.0.0.0:9464', '0.0.0.0:9464'],
  ['[::1]:9464', '[::1]:9464'],
])('SPECLOOM_METRICS=%j is served at %s', (SPECLOOM_METRICS, address) => {
  expect(workerSettings({ SPECLOOM_METRICS }).metrics).toBe(address);
});

test.each([
  ['SPECLOOM_METRICS', 'yes'],
  ['SPECLOOM_METRICS', '70000'],
  ['SPECLOOM_LOG_FORMAT', 'xml'],
  ['SPECLOOM_LOG_LEVEL', 'loud'],
  ['SPECLOOM_SHUTDOWN_SECONDS', '5m'],
])('%s=%s is refused', (name, value) => {
  expect(() => workerSettings({ [name]: value })).toThrow(`${name}: expected`);
});

test('up says when the running worker has not got its variables', async () => {
  expect((await createProject().run('up')).stderr).toBe('');
  const { stderr } = await createProject({ env: { SPECLOOM_LOG_FORMAT: 'JSON' } }).run('up');
  expect(stderr).toContain('started with other variables');
});

test.each(['text', 'json'])('a %s log has one line for an entry, and no secret', (format) => {
  const lines = [];
  const printing = jest.spyOn(console, 'error').mockImplementation((_, line) => lines.push(line));
  process.env.SOME_TOKEN = 'a "quoted" secret';
  const log = createLog({ format, level: 'warn' });
  const loop = { count: 1n };
  log.info('hidden');
  log.warn('two\nlines, a "quoted" secret', {
    error: new Error('with a "quoted" secret'),
    taskToken: 'secret',
    loop: Object.assign(loop, { loop }),
  });
  printing.mockRestore();
  delete process.env.SOME_TOKEN;
  expect(lines).toEqual([expect.stringMatching(/^.*warn.*lines, \*\*\*.*with \*\*\*.*$/)]);
  expect(lines[0]).not.toContain('secret');
});
