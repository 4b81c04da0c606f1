import { blocking, canOverrule, describeFinding, type Finding } from '../model/findings.js';
import type { Job } from '../model/jobs.js';
import type { Builder } from './agent.js';

/** What a person made of a loop that was stuck. Neither field: try again. */
export interface Ruling {
  overruled?: boolean;
  told?: Job['told'];
}

export interface Loop {
  /** How many fixes may be tried before a person is asked. */
  rounds: number;
  review(): Promise<Finding[]>;
  /** Says whether it changed anything. */
  fix(open: Finding[], told?: Job['told']): Promise<boolean>;
  stuck(open: Finding[], why: string): Promise<Ruling>;
}

/** Reviews and fixes until nothing blocks. At the round limit, or when a fix changes nothing, a person decides. */
export async function reviewFix(loop: Loop): Promise<void> {
  let fixes = 0;
  for (let open = blocking(await loop.review()); open.length > 0; open = blocking(await loop.review())) {
    const mayFix = fixes++ < loop.rounds;
    if (mayFix && (await loop.fix(open))) continue;
    const { told } = await loop.stuck(
      open,
      mayFix ? 'the last fix changed nothing' : `${loop.rounds} fixes did not mend it`,
    );
    fixes = 0;
    if (told) await loop.fix(open, told);
  }
}

export async function askForRuling(
  run: Pick<Builder, 'wait'> & Partial<Pick<Builder, 'override'>>,
  subject: string,
  open: Finding[],
  why: string,
): Promise<Ruling> {
  const overrulable = open.every(canOverrule);
  const details = open.map(
    (finding) => `${describeFinding(finding)}${finding.log ? ` See ${finding.log}` : ''}`,
  );
  const commands = [
    'specloom answer "<guidance>"',
    'specloom resume',
    ...(overrulable ? ['specloom approve --overrule'] : []),
  ];
  const reply = await run.wait(
    { kind: 'findings', reason: `${subject} does not pass: ${why}.`, details, commands },
    {
      vet({ name, message }) {
        if (name !== 'approve') return undefined;
        if (!overrulable)
          return 'What a check found cannot be approved away. Mend it, then run: specloom resume';
        return message.overrule
          ? undefined
          : 'No gate is waiting. To go on despite the findings, run: specloom approve --overrule';
      },
    },
  );
  if (reply?.name === 'answer')
    return { told: { question: open.map(describeFinding).join(' '), answer: reply.message.text } };
  if (reply?.name !== 'approve') return {};
  for (const finding of open) run.override?.(`${subject}: ${describeFinding(finding)}`);
  return { overruled: true };
}

export function sayFindings(run: Pick<Builder, 'board'>, open: Finding[]): void {
  for (const finding of open.slice(0, 3)) run.board.say(`To fix: ${describeFinding(finding)}`);
  if (open.length > 3) run.board.say(`To fix: ${open.length - 3} more`);
}
