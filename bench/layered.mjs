// A project of layered documents: numbered copies of the example's chain, each Markdown file with an appendix of
// tables, lists and prose that link to the other chains. About one link in a hundred is broken.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const EXAMPLE = 'examples/layered';
const CHAIN = readdirSync(join(EXAMPLE, 'docs'), { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => join(entry.parentPath, entry.name))
  .sort()
  .map((path) => [relative(EXAMPLE, path), readFileSync(path, 'utf8')]);
const PAGES = CHAIN.map(([path]) => path).filter((path) => path.endsWith('.md'));
const WORDS =
  'member tool shelf desk period holds returns volunteer checks the a of each before after notice weekly repair deposit list open closed branch request record'.split(
    ' ',
  );

const numbered = (text, chain) =>
  text.replace(
    /\b(BRD|PRD|EARS|BDD|ADR|SYS|REQ|CTR|SPEC|TSPEC|UTEST|TASKS)([-.])01(?!\d)|(#[a-z]{3})01(?=\d{4})/g,
    (_id, type, joint, anchor) => `${anchor ?? type + joint}${String(chain).padStart(2, '0')}`,
  );

function appendix(path, chains, bytes, random) {
  const pick = (all) => all[Math.floor(random() * all.length)];
  const words = (count) => Array.from({ length: count }, () => pick(WORDS)).join(' ');
  const link = () => {
    const target = numbered(pick(PAGES), 1 + Math.floor(random() * chains));
    const [id] = /[A-Z]+-\d+(?=[^/]*$)/.exec(target);
    const anchor = id.startsWith('REQ') ? '#5-error-handling' : '';
    return `[${id}](${relative(dirname(path), random() < 0.01 ? target.replace('.md', '_old.md') : target)}${anchor})`;
  };
  const row = (at) =>
    `| ${at + 1} | **${words(2)}** | ${words(9)} | \`${pick(WORDS)}_${at}\` | ${at % 2 ? link() : words(3)} |`;
  let text = '\n## Appendix: Working Notes\n';
  for (let part = 1; text.length < bytes; part++) {
    text += [
      `\n### Note ${part}: ${words(3)}\n`,
      `${words(18)}\n${words(12)}, as ${link()} has it.\n`,
      '| No. | Topic | Detail | Setting | See |\n|---|---|---|---|---|',
      ...Array.from({ length: 8 }, (_, at) => row(at)),
      `\n- ${words(10)}\n- ${words(6)} (${link()})\n- ${words(8)}\n`,
    ].join('\n');
  }
  return text;
}

export function layeredProject(fileCount, bytes) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const chains = Math.ceil(fileCount / CHAIN.length);
  const files = Array.from({ length: chains }, (_, at) =>
    CHAIN.map((file) => file.map((text) => numbered(text, at + 1))),
  ).flat();
  let left = bytes - files.reduce((sum, [, text]) => sum + text.length, 0);
  let pages = chains * PAGES.length;
  return Object.fromEntries(
    files.map(([path, text]) => {
      const more = path.endsWith('.md') ? appendix(path, chains, left / pages--, random) : '';
      left -= more.length;
      return [path, text + more];
    }),
  );
}
