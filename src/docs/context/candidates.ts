import type { LayerType } from '../../model/documents.js';
import { layerNumber, LAYERS } from '../layers.js';
import type { Doc } from '../read/document.js';
import { customText, field, isRetired, statusOf, titleOf } from '../read/fields.js';
import { headWords, wordsOf } from './terms.js';

export interface Candidate {
  id: string;
  title: string;
  path: string;
  /** Out of 100. */
  relevance: number;
  reason: string;
  /** The words of the topic that it has. */
  matches: string[];
}

const DAY_MS = 86_400_000;
const [FRESH_DAYS, STALE_DAYS] = [30, 365];

export const lastUpdated = (doc: Doc) => field(doc, 'Last Updated')?.value ?? customText(doc, 'last_updated');

function recencyOf(doc: Doc, now: Date): number {
  const days =
    (now.getTime() - Date.parse(/\d{4}-\d\d-\d\d/.exec(lastUpdated(doc) ?? '')?.[0] ?? '')) / DAY_MS;
  return Number.isNaN(days)
    ? 0
    : Math.min(1, Math.max(0, (STALE_DAYS - Math.floor(days)) / (STALE_DAYS - FRESH_DAYS)));
}

const standingOf = (status: string) =>
  /^\W*(?:approved|active|accepted|implemented|verified)\b/i.test(status)
    ? 1
    : /^\W*(?:in )?review\b/i.test(status)
      ? 0.5
      : 0;

export interface Wanted {
  target: LayerType;
  topic: string;
  now: Date;
  wordsIn?: (doc: Doc) => string[];
}

/** The documents that a new one of this type could be written from, the best first. */
export function candidatesFor(
  docs: Doc[],
  { target, topic, now, wordsIn = headWords }: Wanted,
): Record<'primary' | 'secondary', Candidate[]> {
  const wanted = [...new Set(wordsOf(topic))];
  const rank = (doc: Doc): Candidate => {
    const [own, isDirect, status, recency] = [
      new Set([...headWords(doc), ...wordsIn(doc)]),
      LAYERS[target].sources.includes(doc.type),
      statusOf(doc),
      recencyOf(doc, now),
    ];
    const matches = wanted.filter((word) => own.has(word));
    const share = topic.trim() === '' ? 1 : matches.length / Math.max(1, wanted.length);
    const reasons = [
      isDirect ? 'direct upstream' : 'an earlier layer',
      matches.length > 0 && `has ${matches.slice(0, 5).join(', ')}`,
      status.slice(0, 30),
      recency === 1 && 'recently updated',
    ];
    const relevance = Math.round(50 * Number(isDirect) + 30 * share + 10 * recency + 10 * standingOf(status));
    return {
      id: doc.id,
      title: titleOf(doc),
      path: doc.path,
      relevance,
      reason: reasons.filter(Boolean).join('; '),
      matches,
    };
  };
  const above = docs.filter((doc) => layerNumber(doc.type) < layerNumber(target) && !isRetired(doc));
  const ranked = (isDirect: boolean) =>
    above
      .filter(({ type }) => LAYERS[target].sources.includes(type) === isDirect)
      .map(rank)
      .sort(
        (one, other) =>
          other.relevance - one.relevance || one.id.localeCompare(other.id, 'en', { numeric: true }),
      );
  return { primary: ranked(true), secondary: ranked(false) };
}
