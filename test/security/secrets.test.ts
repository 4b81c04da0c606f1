import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keysOf, maskFile, noteLoginsIn, redact } from '../../src/adapters/processes/secrets.js';
import { remoteIdentity } from '../../src/model/names.js';
import { scratch } from '../support/project.js';

const KEY = 'made-up-key-0123456789';

test.each([
  'OPENAI_KEY',
  'db_password',
  'TEMPORAL_CODEC_AUTH',
  'TEMPORAL_GRPC_META_AUTHORIZATION',
  'TEMPORAL_TLS_CLIENT_KEY_DATA',
])('the value of %s is a secret, also with a line end after it', (name) =>
  expect(redact(`a ${KEY} b`, { [name]: `${KEY}\n` })).toBe('a *** b'),
);

test.each([
  [`https://${KEY}@example.com/a`, {}, 'https://***@example.com/a'],
  ['https://me:word@example.com', {}, 'https://***@example.com'],
  [`Authorization: Basic ${btoa(KEY)}`, {}, 'Authorization: Basic ***'],
  [JSON.stringify({ a: 'pass"word\\1' }), { A_PASSWORD: 'pass"word\\1' }, '{"a":"***"}'],
  [`${KEY}-longer`, { A_TOKEN: KEY, B_TOKEN: `${KEY}-longer` }, '***'],
])('masks %s', (text, env, expected) => expect(redact(text, env)).toBe(expected));

test.each([
  ['{"site":"http://localhost:3000","by":"me@example.com"}', {}],
  ['ssh://git@example.com/a', {}],
  ['{"input_tokens":10000000}', { MAX_OUTPUT_TOKENS: '10000000' }],
  [process.execPath, { SSH_KEY: process.execPath }],
])('leaves %s as it is', (text, env) => expect(redact(text, env)).toBe(text));

test("a remote's password is a secret on its own, in either spelling, and its user's name is none", () => {
  noteLoginsIn('[remote "origin"]\n\turl = https://x-access-token:made%2Fup-word@example.com/a\n');
  expect(redact('x-access-token made%2Fup-word made/up-word', {})).toBe('x-access-token *** ***');
});

test.each([
  `https://me:${KEY}@[::1]/acme/shop`,
  `https://me:${KEY}@example.com`,
  `https://${KEY}@example.com:8443/a`,
])('the identity of %s holds no login', (url) => expect(remoteIdentity(url)).not.toContain(KEY));

test('only a long and private value keeps a file from being committed', () => {
  const env = {
    A_TOKEN: KEY,
    DB_PASSWORD: 'postgres',
    PUBLIC_KEY: KEY,
    TOKEN_URL: `https://example.com/${KEY}`,
  };
  expect(keysOf(env)).toEqual([{ what: 'the value of A_TOKEN', value: KEY }]);
});

test('a log keeps every other byte, also where a secret lies across two chunks', () => {
  const path = join(scratch(), 'log');
  const log = (secret) =>
    Buffer.concat([Buffer.alloc((1 << 20) - 5, 0xff), secret, Buffer.alloc((1 << 14) - 12, 0), secret]);
  const secret = Buffer.from('päss-wörd');
  writeFileSync(path, log(secret));
  maskFile(path, [secret.toString()]);
  expect(readFileSync(path).equals(log(Buffer.alloc(secret.length, '*')))).toBe(true);
});
