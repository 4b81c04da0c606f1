import type { Exchange, Question } from '../../model/feature.js';
import type { FlowRun } from '../flow/run.js';

export interface Asking {
  /** Nobody is there: each question takes its recommended answer. */
  yes?: boolean | undefined;
}

interface Asked extends Question {
  /** Shown above the options. */
  details?: string[];
  /** Whether words of the person's own will do. They do by default. */
  allows?: (words: string) => boolean;
}

export interface Choice extends Exchange {
  /** Which option it was, or -1 for words of the person's own. */
  index: number;
}

export const optionsOnly = () => false;

/** A durable wait for one answer. An option is named by its number, or by its words up to a colon. */
export async function ask(run: FlowRun, { yes }: Asking, asked: Asked): Promise<Choice> {
  const { question, options, details = [], allows = () => true } = asked;
  const indexOf = (words: string) =>
    options.findIndex((option, at) =>
      [String(at + 1), option.toLowerCase(), option.toLowerCase().split(':')[0]].includes(
        words.toLowerCase(),
      ),
    );
  if (yes) {
    const [answer = ''] = options;
    run.board.say(`${question} Took the recommended answer: ${answer}`);
    return { question, answer, assumed: true, index: 0 };
  }
  const reply = await run.wait(
    {
      kind: 'question',
      reason: question,
      details: [
        ...details,
        ...options.map((option, at) => `${at + 1}. ${option}${at === 0 ? ' (recommended)' : ''}`),
      ],
      commands: [`specloom answer "<a number${asked.allows ? '' : ', or your own words'}>"`],
    },
    {
      vet: ({ name, message }) =>
        name === 'answer' && indexOf(message.text) < 0 && !allows(message.text)
          ? `That is none of the options. Answer with a number from 1 to ${options.length}.`
          : undefined,
    },
  );
  const words = reply?.name === 'answer' ? reply.message.text : '';
  const index = indexOf(words);
  return { question, answer: options[index] ?? words, assumed: false, index };
}

/** A gate on an agent's proposal. A rejection may carry a reason for the next one. */
export async function approval(
  run: FlowRun,
  { yes }: Asking,
  reason: string,
  details: string[],
): Promise<{ approved: boolean; why?: string | undefined }> {
  if (yes) {
    run.board.say(`${reason} Approved by --yes.`);
    return { approved: true };
  }
  const commands = ['specloom approve', 'specloom reject "<why>"'];
  const reply = await run.wait({ kind: 'gate', reason, details, commands });
  return reply?.name === 'reject' ? { approved: false, why: reply.message.reason } : { approved: true };
}
