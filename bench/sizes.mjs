import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { folder, repository, specloom, writeFiles } from './ground.mjs';

/** Each ticket's plan steps, and the most agent runs: for the full pipeline, five and two for each step. */
const TICKETS = [
  { size: 'small', steps: 1, runs: 3, kilobytes: 16 },
  { size: 'medium', steps: 2, runs: 9, kilobytes: 48 },
  { size: 'large', steps: 6, runs: 17, kilobytes: 88 },
];

/** The prompts of a ticket whose scripted agent proposes this size, and needs no fix. */
async function promptsOf({ size, steps }) {
  const [repo, agent] = [folder(), folder()];
  const proposal = { size, reason: 'Scripted.', files: ['part1.txt'], estimated_tasks: steps };
  writeFiles(agent, {
    'script.json': JSON.stringify({ steps, kickoff: [{ answer: { size: proposal } }] }),
    'runs.jsonl': '',
  });
  writeFiles(repo, { '.wf/tickets/1.md': '# Add parts\n\nWe need the parts.\n' });
  repository(repo, {
    verify: { test: 'true' },
    agents: { scripted: { command: [process.execPath, resolve('test/support/agent.mjs'), agent] } },
  });
  const status = await specloom('-C', repo, 'start', 'local=1', '--yes');
  if (status.state !== 'completed' || status.size !== size)
    throw new Error(`The ${size} ticket is ${status.state}, and ${status.size}.`);
  const runs = readFileSync(join(agent, 'runs.jsonl'), 'utf8').trim().split('\n');
  return runs.flatMap((line) => JSON.parse(line).prompt ?? []);
}

export async function sizes() {
  const rows = [];
  for (const ticket of TICKETS) {
    const prompts = await promptsOf(ticket);
    const name = `a ${ticket.size} ticket of ${ticket.steps} ${ticket.steps === 1 ? 'step' : 'steps'}`;
    rows.push(
      [`Agent runs for ${name}`, prompts.length, ticket.runs],
      [`All prompts for ${name}, kB`, Buffer.byteLength(prompts.join('')) / 1000, ticket.kilobytes],
    );
  }
  return rows;
}
