import { beginningIn } from '../../formats/spans.js';
import type { Doc } from '../read/document.js';
import type { Page, TitledHeading } from '../read/page.js';
import type { Project } from '../read/project.js';
import { NUMBER } from '../read/sections.js';
import type { FileEdit } from './rule.js';

/** More sections than this are taken to be cited, and so are left to a person. */
const MOST_RENUMBERED = 50;

export const numberOf = ({ title }: TitledHeading) => NUMBER.exec(title)?.[1];

/** Gives a heading another number, and with it the numbered headings below it. */
export function renumbered(page: Page, top: TitledHeading, now: string): FileEdit[] {
  const old = numberOf(top) ?? '';
  return beginningIn(page.headings, { from: top.from, to: top.end })
    .filter((heading) => `${numberOf(heading) ?? ''}.`.startsWith(`${old}.`))
    .map(({ words }) => {
      const from = words.from + page.slice(words).indexOf(old);
      return { path: page.path, from, to: from + old.length, text: now };
    });
}

/** Whether any text speaks of these sections by number, or links to them. Such words cannot be corrected safely. */
export function isCited(doc: Doc, project: Project, numbers: string[]): boolean {
  if (numbers.length === 0 || numbers.length > MOST_RENUMBERED) return numbers.length > 0;
  const [dotted, bare] = [
    numbers.map((one) => one.replaceAll('.', '\\.')),
    numbers.map((one) => one.replaceAll('.', '')),
  ];
  const cites = `(?:(?:sections?|§) ?(?:${dotted.join('|')})(?!\\d)|#(?:${bare.join('|')})\\d?-)`;
  const [inside, outside] = [
    new RegExp(cites, 'i'),
    new RegExp(`${doc.id}\\b.{0,200}?${cites}|${doc.id}_.{0,200}?${cites}`, 'i'),
  ];
  return project
    .beside(doc)
    .some(({ main, files }) =>
      files.some(({ path }) =>
        (main.path === doc.path ? inside : outside).test(project.tree.text(path) ?? ''),
      ),
    );
}
