import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { graphExtract, readGraph, updateGraph, validateAgainst } from '../../src/adapters/knowledge/graph.js';
import { restoreGraph } from '../../src/adapters/knowledge/repair.js';
import { syncContext } from '../../src/adapters/knowledge/sync.js';
import { findSources } from '../../src/adapters/tasks/registry.js';
import { graphLog } from '../../src/formats/knowledge/file.js';
import { baseEnv, CLI, eventually, execute, scratch } from '../support/project.js';
import { SAVED_AS } from '../support/saved-as.js';
import { FOLDER, GRAPH, projectWith, service, stored, taskFile } from './feature.js';

const logOf = ({ root }) => readFileSync(graphLog(root), 'utf8');
const services = (...items) => ({ components: { services: items } });
const update = ({ root }, partial) => updateGraph(root, FOLDER, partial, 'explorer');
const sourceOf = async ({ root }) => (await findSources(root))[0];
const firstTask = async (project) => (await (await sourceOf(project)).read()).tasks[0];
const TASK = (number) => `${FOLDER}/tasks/TASK-00${number}.md`;
const PRICE = { 'src/price.ts': 'export class PriceService {}\n' };
const BUILT = { ...PRICE, [TASK(1)]: taskFile('TASK-001', 'completed', 'provides: [PriceService]') };

describe('merging', () => {
  test('knows items by id, name, or task and file, gives new ones the next id, and keeps what is stored', async () => {
    const project = projectWith({
      [GRAPH]: stored(
        {
          custom: { kept: true },
          codebase_context: { technology_stack: [] },
          ...services(service('A', { id: 'comp-svc-004', dependencies: ['x'] })),
          provides: [{ task_id: 'TASK-001', file: 'a.ts', symbols: ['a'], type: 'service' }],
        },
        3,
      ),
    });
    const partial = {
      metadata: { version: '1.0' },
      codebase_context: { technology_stack: { language: 'Go' } },
      ...services({ name: 'A', location: 'moved.ts', dependencies: ['x', 'y'] }, service('B'), {
        id: 'comp-svc-004',
        methods: [{ name: 'm' }],
      }),
      provides: [{ task_id: 'TASK-001', file: 'a.ts', symbols: ['b'] }],
      patterns: { conventions: [{ category: 'naming', rule: 'Short names' }] },
    };
    const conflicts = [
      { field: 'components.services.0.location', stored: 'src/price.ts', given: 'moved.ts' },
    ];
    expect(await update(project, partial)).toEqual({ path: GRAPH, changed: true, added: 2, conflicts });
    expect(project.graph()).toMatchObject({
      metadata: { version: '1.0.0', analysis_sources: [{ agent: 'explorer' }] },
      custom: { kept: true },
      codebase_context: { technology_stack: { language: 'Go' } },
      ...services(service('A', { dependencies: ['x', 'y'], methods: [{ name: 'm' }] }), {
        id: 'comp-svc-005',
        name: 'B',
      }),
      provides: [{ symbols: ['a', 'b'] }],
      patterns: { conventions: [{ id: 'conv-001' }] },
    });
    expect(Date.now() - Date.parse(project.graph().metadata.updated_at)).toBeLessThan(60_000);
    const once = project.read(GRAPH);
    expect(await update(project, partial)).toMatchObject({ changed: false, added: 0 });
    expect(project.read(GRAPH)).toBe(once);
  });

  test.each(Object.entries(SAVED_AS))(
    'keeps a graph that is saved with %s as it was saved',
    async (_name, save) => {
      const project = projectWith({ [GRAPH]: save(`${stored(services(service('A')))}\n`) });
      await update(project, services(service('B')));
      const { graph } = await readGraph(project.root, FOLDER);
      expect(graph.components.services.map(({ name }) => name)).toEqual(['A', 'B']);
      const written = JSON.parse(JSON.stringify({ metadata: graph.metadata, components: graph.components }));
      expect(readFileSync(join(project.root, GRAPH))).toEqual(save(`${JSON.stringify(written, null, 2)}\n`));
    },
  );
});

describe('when things go wrong', () => {
  test('no file reads as an empty graph, and the first update fills the metadata', async () => {
    const project = projectWith();
    expect(await readGraph(project.root, FOLDER)).toMatchObject({
      exists: false,
      graph: {
        metadata: { spec_id: null, updated_at: null, version: '1.0' },
        provides: [],
        apis: { internal: [] },
      },
    });
    await update(project, {});
    expect(project.graph().metadata).toMatchObject({
      spec_id: '001-shop',
      created_at: expect.any(String),
      version: '1.0',
    });
    expect(logOf(project)).toMatch(/"operation":"read".*\n.*"operation":"write".*\n.*"operation":"merge"/);
  });

  test.each([
    ['{\n  "a": oops\n}', 'line 2, column 8: not valid JSON'],
    ['{"a": 1,}', 'line 1, column 9: not valid JSON'],
    ['', 'line 1, column 1: not valid JSON'],
    ['[]', 'line 1, column 1: not a JSON object'],
  ])('the damaged graph %j is named and left alone, and other work goes on', async (text, fault) => {
    const project = projectWith({ ...BUILT, [GRAPH]: text });
    const [task, said] = [await firstTask(project), [expect.stringContaining(`${GRAPH}, ${fault}`)]];
    await expect(update(project, {})).rejects.toMatchObject({ kind: 'input', message: said[0] });
    expect(await validateAgainst(project.root, FOLDER, task)).toEqual({
      valid: true,
      errors: [],
      warnings: said,
    });
    expect(await graphExtract(project.root, FOLDER, task)).toEqual({
      text: undefined,
      patterns: [],
      notes: said,
    });
    expect((await syncContext(project.root, await sourceOf(project))).notes).toEqual(said);
    expect(project.read(GRAPH)).toBe(text);
    expect(logOf(project)).not.toContain('trying again');
  });

  test('a damaged graph is rebuilt from the code, with a backup', async () => {
    const project = projectWith({ ...BUILT, [GRAPH]: '{broken' });
    expect(await project.run('graph', 'show')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/--restore.*--rebuild/),
    });
    const { backup } = await project.json('graph', 'update', '1', '--rebuild');
    expect(project.read(backup)).toBe('{broken');
    expect(project.graph().provides).toMatchObject([{ task_id: 'TASK-001', symbols: ['PriceService'] }]);
  });

  test('a damaged graph is restored from its latest sound version, and to have none is critical', async () => {
    const project = projectWith({ [GRAPH]: '{broken' });
    await expect(restoreGraph(project.root, FOLDER)).rejects.toThrow('no sound backup');
    expect(logOf(project)).toContain('"level":"critical"');
    const [older, newer] = [stored({}, 2), stored({}, 1)];
    project.write({ [`${GRAPH}.backup`]: older });
    expect(await project.json('graph', 'update', 'shop', '--restore')).toMatchObject({
      code: 0,
      from: `${GRAPH}.backup`,
    });
    expect(project.read(GRAPH)).toBe(older);
    project.write({ [GRAPH]: newer });
    execFileSync(
      'sh',
      [
        '-c',
        'git init -q && git add . && git -c user.name=T -c user.email=t@example.invalid commit -qm Begin',
      ],
      { cwd: project.root, env: baseEnv },
    );
    project.write({ [GRAPH]: '<<<<<<< HEAD' });
    expect((await restoreGraph(project.root, FOLDER)).from).toMatch(/^commit /);
    expect(project.read(GRAPH)).toBe(newer);
  });

  test.each([
    [{ patterns: { architectural: 'none' } }, 'patterns.architectural: expected array'],
    [
      services(service('B'), service('C', { methods: [{ line: 'ten' }] })),
      'components.services.1.methods.0.line',
    ],
    [services(service('B'), { name: 'C', type: 'service' }), 'components.services.1.location'],
  ])('the bad update %j is rejected whole', async (partial, field) => {
    const project = projectWith({ [GRAPH]: stored() });
    const before = project.read(GRAPH);
    await expect(update(project, partial)).rejects.toThrow(field);
    expect(project.read(GRAPH)).toBe(before);
  });

  test.each([
    [{ password: 'hunter2hunter2' }, 'configuration.password'],
    [{ url: 'postgres://app:hunter2hunter2@db/shop' }, 'configuration.url'],
    [{ headers: ['Bearer hunter2hunter2hunter2'] }, 'configuration.headers.0'],
  ])(
    'a credential is rejected by its field, and never shown or logged (%#)',
    async (configuration, field) => {
      const project = projectWith();
      const point = (own) => ({ integration_points: [{ name: 'DB', type: 'database', configuration: own }] });
      const { message } = await update(project, point(configuration)).catch((error) => error);
      expect(message).toContain(`integration_points.0.${field} holds something like a credential`);
      expect(message + logOf(project)).not.toContain('hunter2');
      const harmless = {
        password: '${DB_PASSWORD}',
        api_key: 'SHOP_API_KEY',
        url: 'postgres://app:${PASS}@db',
        auth: 'Bearer token',
      };
      expect((await update(project, point(harmless))).added).toBe(1);
    },
  );

  test('updates from several processes at once are all merged', async () => {
    const names = ['A', 'B', 'C'];
    const project = projectWith({
      [GRAPH]: stored(),
      ...Object.fromEntries(names.map((name) => [name, JSON.stringify(services(service(name)))])),
    });
    const results = await Promise.all(names.map((name) => project.json('graph', 'update', '--from', name)));
    expect(results.map(({ added }) => added)).toEqual([1, 1, 1]);
    expect(project.graph().components.services.map(({ id }) => id)).toEqual([
      'comp-svc-001',
      'comp-svc-002',
      'comp-svc-003',
    ]);
  });

  test('a lock that cannot be taken gets three attempts, and may clear meanwhile', async () => {
    const [passing, lasting] = [1, 2].map(() =>
      projectWith({ [GRAPH]: stored(), [`${GRAPH}.lock`]: 'not a lock' }),
    );
    for (const { root } of [passing, lasting]) {
      utimesSync(join(root, `${GRAPH}.lock`), 1, 1);
      await readGraph(root, FOLDER);
    }
    const [first, second] = [passing, lasting].map((project) =>
      update(project, services(service('A'))).catch((error) => error),
    );
    await eventually(() => logOf(passing).includes('trying again'));
    rmSync(join(passing.root, `${GRAPH}.lock`));
    expect(await first).toMatchObject({ added: 1 });
    expect(await second).toMatchObject({
      kind: 'blocked',
      message: expect.stringContaining('old file is intact'),
    });
    expect(logOf(lasting).match(/again in \d s/g)).toEqual(['again in 1 s', 'again in 2 s']);
  });

  test('a write that fails leaves the old file and no temporary one', async () => {
    const project = projectWith({
      [GRAPH]: stored(),
      big: JSON.stringify({ notes: 'word '.repeat(20_000) }),
    });
    const before = project.read(GRAPH);
    // With a listener, a file that outgrows the limit fails to be written, as on a full disk, and ends nothing.
    const listen = '--import=data:text/javascript,process.on("SIGXFSZ",()=>{})';
    const command = [
      '-c',
      'ulimit -f 16; exec "$@"',
      'sh',
      process.execPath,
      listen,
      CLI,
      'graph',
      'update',
      '--from',
      'big',
    ];
    const { code, stderr } = await execute('sh', command, { cwd: project.root, env: baseEnv });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/could not be written.*only this update is lost/),
    ]);
    expect(project.read(GRAPH)).toBe(before);
    expect(readdirSync(join(project.root, FOLDER))).toEqual(['knowledge-graph.json']);
  });

  test.each([
    'src',
    'docs/specs-old/001',
    'docs/specs/../specs/001-shop',
    'docs/specs/002-link',
    'docs/specs',
  ])('%s is refused for a graph', async (folder) => {
    const [project, outside] = [projectWith(), scratch()];
    mkdirSync(join(project.root, FOLDER), { recursive: true });
    symlinkSync(outside, join(project.root, 'docs/specs/002-link'));
    await expect(updateGraph(project.root, folder, {}, 'test')).rejects.toThrow(
      'no graph was read or written',
    );
    expect([...readdirSync(outside), ...readdirSync(join(project.root, FOLDER))]).toEqual([]);
  });

  test('a missing component is an error; a missing API, a pattern mismatch and a broken convention are warnings', async () => {
    const context = [
      '- **Existing Patterns to Follow**: Repository Pattern',
      '- **APIs to Integrate With**: `GET /prices/:id` and `POST /orders`',
      '- **Shared Components**: PriceService, `Basket`',
    ].join('\n');
    const project = projectWith({
      ...PRICE,
      [TASK(1)]: taskFile('TASK-001', 'pending', '', context, 'src/OrderBook.ts'),
    });
    const task = await firstTask(project);
    expect(await validateAgainst(project.root, FOLDER, task)).toEqual({
      valid: true,
      errors: [],
      warnings: [expect.stringContaining('no knowledge graph')],
    });
    await update(project, {
      ...services(service('PriceService'), service('Unrelated', { location: 'other.ts' })),
      apis: { internal: [{ method: 'GET', path: '/prices/{id}' }] },
      patterns: {
        architectural: [
          { name: 'Repository Pattern', files: ['src/data/**'] },
          { name: 'Hooks', files: ['ui/**'] },
        ],
        conventions: [{ category: 'naming', rule: 'Files are kebab-case' }],
      },
    });
    expect(await validateAgainst(project.root, FOLDER, task)).toEqual({
      valid: false,
      errors: ['TASK-001 relies on Basket, which is not in the graph.'],
      warnings: ['POST /orders', 'plans no file in src/data/**', 'src/OrderBook.ts breaks'].map((part) =>
        expect.stringContaining(part),
      ),
    });
    const { text, patterns } = await graphExtract(project.root, FOLDER, task);
    expect(patterns).toEqual(['Repository Pattern']);
    expect(text).toContain('PriceService in src/price.ts');
    expect(text).not.toContain('Unrelated');
  });

  test('contracts are checked against parsed code, and what cannot be told blocks nothing', async () => {
    const project = projectWith({
      ...BUILT,
      [TASK(2)]: taskFile(
        'TASK-002',
        'pending',
        'dependencies: [TASK-001]\nexpects: [PriceService, a nice grid]',
      ),
    });
    expect(await project.json('graph', 'validate')).toMatchObject({
      code: 0,
      tasks: [
        { valid: true },
        {
          expects: {
            satisfied: [{ provided_by: 'TASK-001' }],
            unverifiable: [{ expectation: 'a nice grid' }],
          },
          provides: null,
        },
      ],
    });
    project.write({ 'src/price.ts': '// class PriceService\nexport const other = 1;\n' });
    expect(await project.json('graph', 'validate', '001-shop', 'task-001')).toMatchObject({
      code: 1,
      tasks: [{ provides: { valid: false, unsatisfied: [{ expectation: 'PriceService' }] } }],
    });
  });

  test('a file whose symbols cannot be read is named, and keeps those it had', async () => {
    const known = { task_id: 'TASK-001', file: 'src/bad.ts', symbols: ['Kept'], type: 'component' };
    const project = projectWith({
      ...BUILT,
      'src/bad.ts': 'export {{{ ]',
      [GRAPH]: stored({ provides: [known] }),
    });
    expect((await syncContext(project.root, await sourceOf(project))).notes).toEqual([
      expect.stringMatching(/^src\/bad.ts .*unmeasured/),
    ]);
    expect(project.graph().provides).toMatchObject([known, { symbols: ['PriceService'] }]);
  });

  test.each([
    [6, []],
    [7, [expect.stringMatching(/7 days old[^-]*$/)]],
    [31, [expect.stringMatching(/31 days old.*--rebuild/)]],
  ])('a graph that is %i days old is used, with a warning as due', async (days, notes) => {
    expect(await readGraph(projectWith({ [GRAPH]: stored({}, days) }).root, FOLDER)).toMatchObject({
      exists: true,
      notes,
    });
  });
});

test('sync records the code, corrects the graph, refreshes open tasks and reports drift; a dry run writes nothing', async () => {
  const project = projectWith({
    ...BUILT,
    [TASK(2)]: taskFile('TASK-002', 'pending', 'dependencies: [TASK-001]', undefined, 'src/cart.ts'),
  });
  const source = await sourceOf(project);
  const sync = (options) => syncContext(project.root, source, options);
  const first = {
    recorded: [{ file: 'src/price.ts', symbols: ['PriceService'] }],
    refreshed: ['TASK-002'],
    drift: [],
  };
  expect(await sync({ dryRun: true })).toMatchObject(first);
  expect(readdirSync(join(project.root, FOLDER))).toEqual(['tasks']);
  expect(await sync()).toMatchObject(first);
  expect(project.read(TASK(2))).toMatch(/Shared Components\*\*: None[^]*PriceService/);
  expect(await sync()).toMatchObject({ recorded: [], refreshed: [] });

  project.write({ 'src/price.ts': 'export class Prices {}\n' });
  expect(await sync({ graphOnly: true })).toMatchObject({
    refreshed: [],
    drift: [expect.stringContaining('PriceService is not declared')],
  });
  expect(project.graph().provides).toMatchObject([{ symbols: ['Prices'] }]);
  await sync();
  expect(project.read(TASK(2))).not.toContain('PriceService');
  rmSync(join(project.root, 'src/price.ts'));
  expect((await sync()).gaps).toEqual([expect.stringContaining('src/price.ts no longer')]);
  expect(project.graph().provides).toEqual([]);
});

test('query filters a section by its fields', async () => {
  const project = projectWith({
    [GRAPH]: stored(services(service('PriceService', { methods: [{ name: 'total' }] }), service('PriceLog'))),
  });
  const { items } = await project.json(
    'graph',
    'query',
    FOLDER,
    'components',
    'name~price',
    'methods.name=Total',
  );
  expect(items).toMatchObject([{ name: 'PriceService' }]);
  expect(await project.run('graph', 'query', FOLDER, 'nonsense')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('apis.internal'),
  });
});

test("aggregate counts patterns by name, past a damaged graph, and leaves the project's own graph alone", async () => {
  const using = (name, days) => stored({ patterns: { architectural: [{ id: 'pat-001', name }] } }, days);
  const project = projectWith({
    [GRAPH]: using('repository', 1),
    'docs/specs/002-older/knowledge-graph.json': using('Repository', 5),
    'docs/specs/003-damaged/knowledge-graph.json': '{',
    'docs/specs/knowledge-graph.json': '{"created":"2020-01-01"}',
  });
  expect(await project.json('graph', 'aggregate')).toMatchObject({
    code: 1,
    problems: [expect.stringContaining('003-damaged')],
  });
  expect(JSON.parse(project.read('docs/specs/.global-knowledge-graph.json')).patterns.architectural).toEqual([
    { name: 'Repository', sources: ['001-shop', '002-older'], frequency: 2, first_seen: '002-older' },
  ]);
  expect(project.read('docs/specs/knowledge-graph.json')).toBe('{"created":"2020-01-01"}');
});
