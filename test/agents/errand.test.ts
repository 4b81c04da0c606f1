import { readdirSync } from 'node:fs';
import { z } from 'zod';
import { runErrand } from '../../src/adapters/agents/errand.js';
import { configSchema } from '../../src/model/config.js';
import { scratch, writeFiles } from '../support/project.js';

async function read(name, script, env = {}) {
  const repo = scratch();
  writeFiles(repo, { 'a.txt': 'one\n' });
  const config = configSchema.parse({
    agent: name,
    agents: { [name]: { command: ['/bin/sh', '-c', script] } },
  });
  const site = {
    home: scratch(),
    repo,
    config,
    env: { PATH: process.env.PATH, ...env },
    signal: new AbortController().signal,
  };
  const errand = {
    job: 'quick',
    role: 'plan',
    readOnly: true,
    task: '',
    view: {},
    files: [],
    advice: ['Mind this'],
  };
  const result = await runErrand(
    site,
    { ...errand, answer: z.object({}) },
    { key: 'one', usdLeft: 1, limit: { waits: 0, insist: false } },
  );
  expect(readdirSync(repo)).toEqual(['a.txt']);
  return result;
}

test.each(['echo two > a.txt', 'rm a.txt'])('a step that must only read fails after %s', async (edit) => {
  expect(await read('mine', `${edit}; echo {}`)).toMatchObject({
    outcome: 'failed',
    message: expect.stringContaining('It changed a.txt'),
  });
});

test('a file that it leaves beside the project is dropped, and named', async () => {
  expect(await read('mine', 'touch cache; echo {}')).toMatchObject({
    outcome: 'answered',
    notes: ['Mind this', expect.stringMatching(/dropped: cache$/)],
  });
});

test.each([
  ['opencode', 'OPENCODE_PERMISSION', 'deny'],
  ['claude', 'CLAUDE_CODE_MAX_RETRIES', 'of the shell'],
])('%s gets a %s that says %s', async (name, variable, expected) => {
  const { message } = await read(name, `echo "$${variable}" >&2; exit 1`, { [variable]: 'of the shell' });
  expect(message).toContain(expected);
});
