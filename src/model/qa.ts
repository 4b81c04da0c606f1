import { z } from 'zod';
import { flowInput } from './flow.js';
import { personText } from './requests.js';
import { payload } from './work.js';

export const QA = 'qa';

export const qaInput = flowInput.extend({
  question: personText.optional(),
  agent: z.string().trim().toLowerCase().min(1).max(100).optional(),
});
export type QaInput = z.infer<typeof qaInput>;

/** Names the file of the reply. A message whose id is still waiting is not taken twice. */
const messageId = z.string().regex(/^[\w-]{1,64}$/, 'use only letters, digits, "_" and "-"');

export const qaMessages = {
  ask: payload('text', z.strictObject({ text: personText, id: messageId.optional() })),
  report: payload(
    'path',
    z.strictObject({
      path: z.string().max(1000).regex(/\.md$/i, 'expected a Markdown file').optional(),
      id: messageId.optional(),
    }),
  ),
};

export interface Message {
  id: string;
  text: string;
  /** Where a `report` message wants the report, from the repository's root. */
  path?: string | undefined;
}

const SIGN_OFFS = ['report', 'end', 'exit', 'done', 'quit', '終わり', 'まとめて', 'レポート出して'];

/** The sign-offs that need no agent to tell them. */
export const isSignOff = (text: string) =>
  SIGN_OFFS.includes(
    text
      .normalize('NFKC')
      .trim()
      .toLowerCase()
      .replace(/[.!。]{1,3}$/, ''),
  );

const word = <const Words extends string[]>(...words: Words) =>
  z.string().trim().toLowerCase().pipe(z.enum(words));
const prose = (most: number) =>
  z
    .string()
    .trim()
    .max(most)
    .nullish()
    .transform((text) => text ?? '');

const category = word('git', 'docs', 'implementation', 'other');

export const qaAnswer = z
  .object({
    kind: word('question', 'correction', 'deferred', 'unclear', 'change', 'sign-off').default('question'),
    summary: z.string().trim().min(1).max(1000),
    question: prose(20_000),
    category: category.catch('other'),
    answer: prose(20_000),
    evidence: z
      .array(z.object({ source: z.string().trim().min(1).max(500), shows: prose(1000) }))
      .max(40)
      .default([]),
    uncertainty: prose(4000),
  })
  .transform((given) => ({ ...given, answer: given.answer || given.summary }));
export type QaAnswer = z.infer<typeof qaAnswer>;

export const entrySchema = z.object({
  id: z.string(),
  question: z.string(),
  status: z.enum(['answered', 'deferred', 'skipped', 'failed']),
  answer_summary: z.string(),
  answer_detail: z.string(),
  category,
  /** Only those that code has found to exist. */
  sources: z.array(z.string()),
  unverified: z.array(z.string()),
});
export type Entry = z.infer<typeof entrySchema>;

/** What came of one message. */
export const replySchema = z.object({
  outcome: z.enum(['answered', 'unverified', 'unclear', 'failed', 'refused', 'ended']),
  text: z.string(),
  entry: entrySchema.nullable(),
  report: z.object({ path: z.string().nullable(), entries: z.int() }).nullable(),
});
export type QaReply = z.infer<typeof replySchema>;
