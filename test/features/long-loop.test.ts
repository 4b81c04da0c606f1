import { createProject } from '../support/project.js';
import { temporal } from '../support/temporal.js';
import { FOLDER, taskFile } from './three-tasks.js';

const WRITE =
  'n=part$(echo $SPECLOOM_TASK | sed s/TASK-0*//); mkdir -p src test; echo "export const $n = 1;" > src/$n.js; echo "test(\'$n\', () => {});" > test/$n.test.js';

test("a loop of 200 tasks stays far inside Temporal's limits of 51,200 events and 50 MB", async () => {
  const files = Object.assign(
    {},
    ...Array.from({ length: 200 }, (_, at) => taskFile(at + 1, `part${at + 1}`)),
  );
  const project = createProject({ files, script: { implement: [{ idle: true, sh: WRITE }] } });
  const run = await project.json('loop', FOLDER, '--fast', '--budget-runs', '400');
  expect([run.code, run.spend.agentRuns, project.git('rev-list', '--count', 'HEAD')]).toEqual([
    0,
    400,
    '201',
  ]);
  const { stdout } = await temporal(
    'workflow',
    'list',
    '--query',
    `WorkflowId = "${run.workflowId}"`,
    '--output',
    'json',
  );
  const runs = JSON.parse(stdout);
  const [events, bytes] = ['historyLength', 'historySizeBytes'].map((key) =>
    runs.map((one) => Number(one[key])),
  );
  console.info(`Runs: ${runs.length}. Events: ${events.join(', ')}. Bytes: ${bytes.join(', ')}.`);
  expect(runs.length).toBeGreaterThan(1);
  expect(Math.max(...events)).toBeLessThan(5000);
  expect(Math.max(...bytes)).toBeLessThan(5 << 20);
}, 1_200_000);
