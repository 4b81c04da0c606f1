import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { errandFolder, runErrand, type Done, type Errand, type Site } from '../adapters/agents/errand.js';
import { digestOf, specloomHome } from '../formats/home.js';
import { readBytes } from '../formats/files.js';
import { ensureHome } from '../formats/host.js';
import { withLock } from '../formats/lock.js';
import type { Config } from '../model/config.js';
import { blocked, SpecloomError } from '../model/errors.js';
import { addSpend, nothingSpent, overBudget } from '../model/spend.js';
import { budgetOf, type Invocation } from './invocation.js';

/** The manual agent's step is a person's to do. The same command then goes on. */
export class AwaitsPerson extends SpecloomError {
  constructor({
    promptFile,
    answerFile,
    worktree,
  }: Record<'promptFile' | 'answerFile' | 'worktree', string>) {
    super(
      'blocked',
      `This step is yours to do. Follow the prompt in ${promptFile}, work in ${worktree}, save the answer in ${answerFile}, and run the command again.`,
    );
  }
}

/** Errands that one command runs itself, with no server, on one budget. */
export class Errands {
  spend = nothingSpent;
  private running = 0;
  private readonly site: Site;
  private readonly stop = new AbortController();

  constructor(
    private readonly invocation: Invocation,
    repo: string,
    config: Config,
  ) {
    this.site = { home: specloomHome(), repo, config, env: process.env, signal: this.stop.signal };
    // An agent has its own process group, and would outlive the command.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => this.stop.abort());
  }

  /** Tries up to `limits.agent_attempts` times, then throws. A run that outlived a killed command is not paid for again. */
  async ask<Answer>(errand: Errand<Answer>): Promise<Done<Answer>> {
    await ensureHome(this.site.home);
    const texts = await Promise.all(
      errand.files.map(async (path) => digestOf((await readBytes(join(this.site.repo, path))) ?? '')),
    );
    const key = `${errand.job}-${digestOf(JSON.stringify([errand.view, texts, this.site.config.agents, this.site.config.agent, this.site.config.roles]))}`;
    const folder = errandFolder(this.site, key);
    return withLock(folder, async () => {
      try {
        const done = await this.tries(errand, key);
        rmSync(folder, { recursive: true, force: true });
        return done;
      } catch (error) {
        if (error instanceof AwaitsPerson || !existsSync(folder)) throw error;
        rmSync(`${folder}-failed`, { recursive: true, force: true });
        renameSync(folder, `${folder}-failed`);
        throw error instanceof SpecloomError && error.kind === 'blocked'
          ? blocked(`${error.message} Its output is in ${folder}-failed`)
          : error;
      }
    });
  }

  private async tries<Answer>(errand: Errand<Answer>, key: string): Promise<Done<Answer>> {
    const { budget: configured, limits } = this.site.config;
    const budget = {
      usd: configured.usd,
      agentRuns: configured.agent_runs,
      ...budgetOf(this.invocation.options),
    };
    let problem: string | undefined;
    for (let attempt = 1; attempt <= limits.agent_attempts; attempt++) {
      if (this.stop.signal.aborted) throw blocked('Stopped.');
      const over = overBudget({ ...this.spend, agentRuns: this.spend.agentRuns + this.running }, budget);
      if (over) throw blocked(`${over.reason} To raise it, add: ${over.flag}`);
      const own = `${key}/${attempt}`;
      const manualAnswer = existsSync(join(errandFolder(this.site, own), 'answer.md')) || undefined;
      const run = {
        key: own,
        problem,
        manualAnswer,
        usdLeft: budget.usd - (this.spend.usd ?? 0),
        limit: { waits: 0, insist: true },
      };
      this.running++;
      const result = await runErrand(this.site, errand, run).finally(() => this.running--);
      this.spend = addSpend(this.spend, result.usage, result.runs);
      result.notes.forEach(this.invocation.progress);
      if (result.outcome === 'answered') return result;
      if (result.outcome === 'manual') throw new AwaitsPerson(result);
      if (result.outcome === 'bad-login') throw blocked(`The agent is not logged in: ${result.message}`);
      if (result.outcome === 'usage-limit')
        throw blocked(`The agent is at its usage limit: ${result.message}`);
      problem = result.message;
    }
    throw blocked(`The agent failed ${limits.agent_attempts} times. ${problem ?? ''}`);
  }
}
