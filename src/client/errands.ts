import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  agentNamed,
  errandFolder,
  runErrand,
  type Done,
  type Errand,
  type Site,
} from '../adapters/agents/errand.js';
import { scratchCopy } from '../adapters/agents/scratch.js';
import { endLeftovers } from '../adapters/processes/supervised.js';
import { digestOf, specloomHome } from '../formats/home.js';
import { listFolder, readBytes } from '../formats/files.js';
import { ensureHome } from '../formats/host.js';
import { withLock } from '../formats/lock.js';
import type { Config } from '../model/config.js';
import { counted } from '../model/documents.js';
import { blocked, SpecloomError } from '../model/errors.js';
import { rulesFor } from '../model/flow.js';
import type { Try } from '../model/jobs.js';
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

/** No further errand of this command can run: it was stopped, its budget is spent, or the agent turns it away. */
export class Halted extends SpecloomError {
  constructor(message: string) {
    super('blocked', message);
  }
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Errands that one command runs itself, with no server, on one budget. */
export class Errands {
  spend = nothingSpent;
  private running = 0;
  private halted: Halted | undefined;
  private readonly site: Site;
  private readonly stop = new AbortController();

  constructor(
    private readonly invocation: Invocation,
    repo: string,
    config: Config,
  ) {
    this.site = { home: specloomHome(), repo, config, env: process.env, signal: this.stop.signal };
  }

  /** Tries up to `limits.agent_attempts` times, then throws. A run that outlived a killed command is not paid for again. */
  async ask<Answer>(errand: Errand<Answer>): Promise<Done<Answer>> {
    const { home, repo, config } = this.site;
    await ensureHome(home);
    const texts = await Promise.all(
      errand.files.map(async (path) => [path, digestOf((await readBytes(join(repo, path))) ?? '')]),
    );
    const name = agentNamed(config, errand.role);
    const key = `${errand.job}-${digestOf(JSON.stringify([errand.task, errand.view, texts, name, config.agents[name], config.language]))}`;
    const folder = errandFolder(this.site, key);
    return withLock(folder, async () => {
      try {
        const done = await this.tries(errand, key);
        for (const one of [folder, `${folder}-failed`]) rmSync(one, { recursive: true, force: true });
        return done;
      } catch (error) {
        if (error instanceof AwaitsPerson || !existsSync(folder)) throw error;
        await endLeftovers(folder);
        for (const one of await listFolder(folder)) scratchCopy(repo, join(folder, one)).remove();
        rmSync(`${folder}-failed`, { recursive: true, force: true });
        renameSync(folder, `${folder}-failed`);
        throw error instanceof SpecloomError && error.kind === 'blocked' && !(error instanceof Halted)
          ? blocked(`${error.message} Its output is in ${folder}-failed`)
          : error;
      }
    });
  }

  private halt(message: string): Halted {
    return (this.halted ??= new Halted(message));
  }

  private readonly interrupt = () => {
    this.halt('The command was stopped.');
    this.stop.abort();
  };

  /** An agent has its own process group and would outlive the command, so signals are caught while one runs. */
  private async run<Answer>(errand: Errand<Answer>, run: Try) {
    if (this.running++ === 0) for (const signal of SIGNALS) process.on(signal, this.interrupt);
    try {
      const result = await runErrand(this.site, errand, run);
      this.spend = addSpend(this.spend, result.usage, result.runs);
      return result;
    } catch (error) {
      throw this.halted && this.stop.signal.aborted ? this.halted : error;
    } finally {
      if (--this.running === 0) for (const signal of SIGNALS) process.off(signal, this.interrupt);
    }
  }

  private async tries<Answer>(errand: Errand<Answer>, key: string): Promise<Done<Answer>> {
    const { budget, limits } = rulesFor(this.site.config, budgetOf(this.invocation.options));
    let problem: string | undefined;
    for (let [attempt, failures] = [1, 0]; failures < limits.agent_attempts; attempt++) {
      if (this.halted) throw this.halted;
      const over = overBudget({ ...this.spend, agentRuns: this.spend.agentRuns + this.running }, budget);
      if (over) throw new Halted(`${over.reason} To raise it, add: ${over.flag}`);
      const own = `${key}/${attempt}`;
      const result = await this.run(errand, {
        key: own,
        problem,
        manualAnswer: existsSync(join(errandFolder(this.site, own), 'answer.md')) || undefined,
        usdLeft: budget.usd - (this.spend.usd ?? 0),
        limit: { waits: 0, insist: true },
      });
      result.notes.forEach(this.invocation.progress);
      if (result.outcome === 'answered') return result;
      if (result.outcome === 'manual') throw new AwaitsPerson(result);
      if (result.outcome === 'bad-login') throw this.halt(`The agent is not logged in: ${result.message}`);
      if (result.outcome === 'usage-limit')
        throw this.halt(`The agent is at its usage limit: ${result.message}`);
      // A run that a killed command left behind is no failure of the agent's.
      if (result.outcome === 'interrupted') continue;
      problem = result.message;
      failures++;
    }
    throw blocked(`The agent failed ${counted(limits.agent_attempts, 'time')}. ${problem ?? ''}`);
  }
}
