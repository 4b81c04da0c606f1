import { STANDINGS, staleNote } from './evidence.js';

/** Hidden lines around the parts of a pull request's text that hold for one commit only. */
const RESULTS = /^<!-- specloom results of ([0-9a-f]{40,64}) -->\r?\n([^]*?)^<!-- end of results -->/gm;

export const asResultsOf = (commit: string, text: string) =>
  `<!-- specloom results of ${commit} -->\n\n${text}\n\n<!-- end of results -->`;

/** The commit for which the text claims results, if it claims any. */
export const claimedCommit = (body: string) => [...body.matchAll(RESULTS)][0]?.[1];

/** Keeps each criterion's steps, commits and tests, and whatever a person has added around them. */
export const withoutResults = (body: string) =>
  body.replace(RESULTS, (_, commit: string, text: string) => {
    const rows = text.split(/\r?\n/).filter((line) => line.startsWith('|'));
    if (rows.length === 0) return staleNote(commit);
    const stale = rows.map((row, at) => (at < 2 ? row : row.replace(/[^|]*\|\s*$/, ` ${STANDINGS.stale} |`)));
    return `${staleNote(commit)} To renew them, run \`specloom pr restack\`.\n\n${stale.join('\n')}`;
  });
