import type { Verdict } from '../model/answers.js';
import {
  blocking,
  describeCounts,
  fault,
  nextRound,
  type Finding,
  type Findings,
} from '../model/findings.js';
import type { Answered, Job } from '../model/jobs.js';
import type { Review } from '../model/milestones.js';
import { askAgent, type Builder } from './agent.js';
import type { Ruling } from './review-fix.js';

/** A fresh read-only agent for each round, with the findings carried from one round to the next. */
export class Reviewer {
  findings: Findings = { open: [], resolved: [] };
  last: Answered | undefined;
  /** Unmet criteria and a person's objection, which are stated anew in each round. */
  private objections: Finding[] = [];
  private undecided = false;
  private reviewed: string | undefined;

  constructor(
    private readonly run: Builder,
    private readonly doing: string,
    private readonly job: Job,
    /** Called whenever there is a new verdict. */
    private readonly record: (reviewer: Reviewer) => Promise<void> = () => Promise.resolve(),
  ) {}

  get open(): Finding[] {
    return [...this.objections, ...this.findings.open];
  }

  /** Code decides: the agent's own verdict counts only where it asks for a person. */
  get verdict(): Verdict {
    if (this.undecided) return 'needs-discussion';
    return blocking(this.open).length > 0 ? 'request-changes' : 'approved';
  }

  report(target: Review['target']): Review {
    const { summary = '', checklist = [], questions = [] } = this.last?.answer ?? {};
    const findings = { open: this.open, resolved: this.findings.resolved };
    const reviewer = this.last?.agent ?? '';
    return {
      target,
      reviewer,
      verdict: this.verdict,
      summary,
      findings,
      checklist,
      questions: this.undecided ? questions : [],
    };
  }

  /** The same content is not paid for twice. */
  async review(digest: string, checks?: Job['checks']): Promise<Finding[]> {
    if (digest === this.reviewed) return this.open;
    let told: Job['told'];
    do {
      await this.round({ checks, told });
      told = this.undecided ? await this.discuss() : undefined;
    } while (told);
    this.reviewed = digest;
    return this.open;
  }

  /** For when what it judges against may have changed. */
  forget(): void {
    this.reviewed = undefined;
  }

  async follow({ overruled, told }: Ruling): Promise<void> {
    if (told) this.forget();
    if (!overruled || blocking(this.open).length === 0) return;
    const { open, resolved } = this.findings;
    this.findings = {
      open: open.filter(({ severity }) => severity !== 'must'),
      resolved: [...resolved, ...blocking(open)],
    };
    this.objections = [];
    await this.record(this);
  }

  private async round(more: Partial<Job>): Promise<void> {
    const job = { ...this.job, ...more, findings: blocking(this.findings.open), since: this.last?.tree };
    this.last = await askAgent(this.run, this.doing, job);
    const { answer, changedSince } = this.last;
    // After a person's answer the reviewer may rightly object to text that has not changed.
    this.findings = nextRound(this.findings, answer.findings, more.told ? null : changedSince);
    this.objections = answer.criteria
      .filter(({ met }) => !met)
      .map(({ id, evidence }) => fault(id, `${id} is not met: ${evidence}`, { by: 'reviewer' }));
    this.undecided = answer.verdict === 'needs-discussion';
    this.run.board.say(`${this.doing}: ${this.verdict} (${describeCounts(this.open)})`);
    await this.record(this);
  }

  private async discuss(): Promise<Job['told']> {
    const questions = this.last?.answer.questions ?? [];
    const reply = await this.run.wait(
      {
        kind: 'discussion',
        reason: 'The reviewer needs a decision.',
        details: questions,
        commands: ['specloom answer "<decision>"', 'specloom reject "<why>"', 'specloom approve --overrule'],
      },
      {
        vet: ({ name, message }) =>
          name === 'approve' && !message.overrule
            ? 'No gate is waiting. Answer the reviewer, or run: specloom approve --overrule'
            : undefined,
      },
    );
    if (reply?.name === 'answer') return { question: questions.join(' '), answer: reply.message.text };
    this.undecided = false;
    if (reply?.name === 'reject') {
      this.objections.push(
        fault('rejected', reply.message.reason ?? `Settle this first: ${questions.join(' ')}`, {
          by: 'person',
        }),
      );
    } else {
      this.run.override(`${this.doing} left open: ${questions.join(' ')}`);
    }
    await this.record(this);
    return undefined;
  }
}
