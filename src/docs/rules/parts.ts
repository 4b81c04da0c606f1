import type { Doc } from '../read/document.js';
import { bodyOf, withCode, type Element } from '../read/elements.js';
import { hasText, isScaffold, section, textOf, type Section } from '../read/sections.js';
import { append, ASSISTED, headOf, todo, type Change, type Hit, type Rule } from './rule.js';

/** A check of each element with one of these codes that has a heading of its own. */
export const eachElement =
  (codes: number[], lacks: (text: string, element: Element) => boolean, what: string) =>
  (doc: Doc): Hit[] =>
    withCode(doc, ...codes)
      .filter((element) => element.place === 'heading' && lacks(textOf(bodyOf(element)), element))
      .map(({ id, page, at }) => ({ message: `${id} ${what}.`, where: { page, from: at } }));

/** A check of a section that has been written. A missing, empty or scaffolded one is another rule's finding. */
export const written =
  (
    name: string,
    fault: (doc: Doc, part: Section) => string | false,
    fix?: (doc: Doc, part: Section) => Change | undefined,
  ) =>
  (doc: Doc): Hit[] => {
    const part = section(doc, name);
    const message = part && hasText(part) && !isScaffold(part) && fault(doc, part);
    return part && message ? [{ message, where: headOf(part), fix: fix?.(doc, part) }] : [];
  };

export const subsection = (title: string, what: string) => (_doc: Doc, part: Section) =>
  append(part, `${'#'.repeat(part.heading.level + 1)} ${title}\n\n${todo(what)}`);

export const absentOrEmpty = (code: string, name: string): Rule => ({
  code,
  severity: 'error',
  category: 'sections',
  finds: `The ${name} section is absent or empty.`,
  advice: 'Write it, or say why it does not apply.',
  fix: ['content', ASSISTED, 'Adds it with a [TODO]'],
  refines: { 'TYPE-E006': name, 'REV-P005': name },
});
