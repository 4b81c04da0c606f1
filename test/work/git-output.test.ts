import { spawnGit } from '../../src/adapters/git/spawn.js';
import { baseEnv, scratch } from '../support/project.js';

const git = (args, env = baseEnv) => spawnGit({ cwd: scratch(), env, args });
const stall = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('no output of git is lost when the process is too busy to read it in time', async () => {
  const busy = setInterval(() => setImmediate(stall, 70));
  const say = async (number) =>
    (await git(['-c', `alias.say=!sleep 0.${number}; echo ${number}`, 'say'])).stdout.toString();
  const numbers = Array.from({ length: 80 }, (_, at) => at + 10);
  const said = await Promise.all(numbers.map(say)).finally(() => clearInterval(busy));
  expect(said).toEqual(numbers.map((number) => `${number}\n`));
});

test('says so when git is not there', async () => {
  expect((await git(['version'], { PATH: scratch() })).stderr).toContain('spawn git ENOENT');
});
