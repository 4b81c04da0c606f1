// A command agent. What it does with a finding is the word in capitals that the finding's suggestion begins with.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const [, , folder] = process.argv;
const prompt = readFileSync(0, 'utf8');
const [, document] = /`(.+?)`/.exec(prompt);
const text = readFileSync(document, 'utf8');
const log = (entry) => appendFileSync(join(folder, 'runs.jsonl'), `${JSON.stringify(entry)}\n`);
const answer = (value) => console.log(JSON.stringify({ summary: 'Done.', ...value }));

log({ document, task: process.env.SPECLOOM_TASK, pid: process.pid, prompt });
process.on('exit', () => log({ document, ended: true }));
for (let waited = 0; existsSync(join(folder, 'hold')) && waited < 60_000; waited += 20) await sleep(20);

if (process.env.SPECLOOM_JOB === 'critique') {
  if (text.includes('CRASH')) process.exit(1);
  const good = { ok: true, note: 'Nothing is amiss.' };
  const answers = JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8'));
  answer({
    summary: 'How to brew tea.',
    evaluation: {
      completeness: { ok: false, note: 'No time is given.' },
      ...{ clarity: good, consistency: good, correct: good, current: good },
    },
    high: [{ location: 'Steps', issue: 'No time is given.', suggestion: 'ADD Wait three minutes.' }],
    medium: [],
    future: ['ADD Try it iced.'],
    assessment: 'Usable once it gives a time.',
    ...answers[prompt.includes('did not count') ? 1 : 0],
  });
} else {
  const [, verb, words] = /\b(ADD|IDLE|DECLINE|CRASH|STRAY|LIMIT)\b ?(.*)/.exec(prompt);
  if (verb !== 'IDLE') appendFileSync(document, `${words}\n`);
  if (verb === 'STRAY') writeFileSync('stray.md', words);
  if (verb === 'CRASH') process.exit(1);
  if (verb === 'LIMIT') console.log('Usage limit reached. Try again in 20 minutes.');
  else answer(verb === 'DECLINE' ? { declined: 'It is right as it is.' } : {});
}
