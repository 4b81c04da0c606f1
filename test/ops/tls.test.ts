import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { startServer } from '../support/cluster.js';
import { createProject, scratch, subjectsOf, WORK } from '../support/project.js';
import { certificatesFor, startTlsProxy } from '../support/tls-proxy.js';

const KEY = 'the-right-api-key';
const certificates = certificatesFor('temporal.test');
let server, proxy;

beforeAll(async () => {
  server = await startServer();
  proxy = await startTlsProxy(server.address, certificates, KEY);
});
afterAll(() => {
  proxy.close();
  server.end();
});

const projectWith = (env) =>
  createProject({
    env: {
      SPECLOOM_HOME: scratch('home'),
      TEMPORAL_ADDRESS: proxy.address,
      TEMPORAL_API_KEY: KEY,
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificates.ca,
      TEMPORAL_TLS_SERVER_NAME: 'temporal.test',
      ...env,
    },
  });

test('worker and CLI take a work through TLS with the key, which no agent or log sees', async () => {
  const project = projectWith({ SPECLOOM_LOG_LEVEL: 'debug' });
  // The worker in the background runs in another folder.
  project.env.TEMPORAL_TLS_SERVER_CA_CERT_PATH = relative(project.dir, certificates.ca);
  try {
    expect(await project.json('up')).toMatchObject({ code: 0, address: proxy.address });
    expect(await project.json('start', 'local=1', '--yes')).toMatchObject({ state: 'completed' });
  } finally {
    await project.run('down');
  }
  expect(project.subjects()).toEqual(subjectsOf(WORK));
  expect(proxy.calls.filter(({ isAllowed }) => !isAllowed)).toEqual([]);
  expect(proxy.calls.map(({ method }) => method)).toEqual(
    expect.arrayContaining(['StartWorkflowExecution', 'PollActivityTaskQueue']),
  );
  const log = readFileSync(join(project.env.SPECLOOM_HOME, 'worker.log'), 'utf8');
  expect(log).toContain(' debug ');
  expect(log + JSON.stringify(project.runs())).not.toContain(KEY);
}, 240_000);

const noTls = { TEMPORAL_TLS_SERVER_CA_CERT_PATH: undefined, TEMPORAL_TLS_SERVER_NAME: undefined };

test.each([
  ['a wrong key', () => ({ TEMPORAL_API_KEY: 'the-wrong-api-key' }), /refused the API key.*TEMPORAL_API_KEY/],
  ['no key', () => ({ TEMPORAL_API_KEY: undefined }), /refused access.*Set TEMPORAL_API_KEY/],
  [
    'another authority',
    () => ({ TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificatesFor('temporal.test').ca }),
    /certificate that is not trusted.*TEMPORAL_TLS_SERVER_CA_CERT_PATH/,
  ],
  [
    'another name',
    () => ({ TEMPORAL_TLS_SERVER_NAME: 'other.test' }),
    /not trusted.*TEMPORAL_TLS_SERVER_NAME/,
  ],
  ['no TLS', () => ({ ...noTls, TEMPORAL_API_KEY: undefined }), /expects TLS/],
  ['TLS for a plain server', () => ({ TEMPORAL_ADDRESS: server.address }), /does not take TLS/],
  ['a missing namespace', () => ({ TEMPORAL_NAMESPACE: 'other' }), /has no namespace other/],
  [
    'a missing file',
    () => ({ TEMPORAL_TLS_SERVER_CA_CERT_PATH: join(scratch(), 'gone.pem') }),
    /cannot be read.*gone\.pem/,
  ],
])('with %s, CLI and worker name the setting', async (_, env, message) => {
  const project = projectWith(env());
  for (const { code, stderr } of await Promise.all([project.run('up'), project.run('worker')])) {
    expect(stderr).toMatch(message);
    expect(stderr).not.toContain('-api-key');
    expect(code).toBeGreaterThan(0);
  }
});
