import { outlineOf } from '../../formats/outline.js';
import { asBody } from '../../formats/tasks/fields.js';
import type { Graph } from '../../model/knowledge.js';
import type { TaskEntry } from '../../model/task.js';
import { inlineText } from '../../model/untrusted.js';
import { factsFor } from './extract.js';

const OURS = '- From the graph, ';

const withoutOurs = (text: string) =>
  text
    .split('\n')
    .filter((line) => !line.startsWith(OURS))
    .join('\n');

/**
 * A task's Technical Context with the graph's facts renewed below the author's own words, or `undefined` if it is current.
 * `isSafe` is false if writing the section again would change those words.
 */
export function renewedContext(graph: Graph, task: TaskEntry): { body: string; isSafe: boolean } | undefined {
  const { text } = task;
  const heading = outlineOf(text).headings.find(({ words }) =>
    /^\W*technical context/i.test(text.slice(words.from, words.to)),
  );
  const before = heading ? text.slice(heading.to, heading.end).trim() : '';
  const facts = factsFor(graph, { ...task, text: withoutOurs(text) }).facts.map(
    ({ kind, lines }) => `${OURS}${kind.toLowerCase()}: ${lines.map((line) => inlineText(line)).join('; ')}`,
  );
  if (
    facts.join() ===
    before
      .split('\n')
      .filter((line) => line.startsWith(OURS))
      .join()
  )
    return undefined;
  const own = withoutOurs(before).trim();
  const body = [own, facts.join('\n')].filter(Boolean).join('\n\n');
  return { body, isSafe: asBody(own, heading?.level) === own };
}
