import { leaves } from '../../formats/root.js';
import type { Doc } from '../read/document.js';
import { titleOf } from '../read/fields.js';
import { linksOf, type Link } from '../read/links.js';
import { anchorsOf, plain } from '../read/page.js';
import type { Project } from '../read/project.js';
import { NUMBER, titleKey } from '../read/sections.js';
import { numberOf } from './numbering.js';
import { ASSISTED, quoted, replace, type Hit, type Rule } from './rule.js';

function labelled(links: Link[]) {
  return links.flatMap((link) => {
    const { page, label, target } = link;
    return label && target !== undefined && !leaves(target)
      ? [{ link, target, label: { ...label, page }, text: page.slice(label).slice(0, 300) }]
      : [];
  });
}

function* sectionLabels(doc: Doc, { tree }: Project): Iterable<Hit> {
  for (const { link, target, label, text } of labelled(linksOf(doc).filter(({ anchor }) => anchor))) {
    const said = link.anchor ? /(?:\bSection |§ ?)(\d+(?:\.\d+)*)(?:[.:] (.+))?$/di.exec(text) : null;
    const page = said ? tree.page(target) : undefined;
    const heading = page && anchorsOf(page).get(link.anchor?.toLowerCase() ?? '');
    const number = heading && numberOf(heading);
    if (!said || !heading || !number) continue;
    const part = (group: number) => ({
      page: label.page,
      from: label.from + (said.indices?.[group]?.[0] ?? 0),
      to: label.from + (said.indices?.[group]?.[1] ?? 0),
    });
    const [title, claimed] = [heading.title.replace(NUMBER, ''), titleKey(plain(said[2] ?? ''))];
    if (said[1] !== number)
      yield {
        message: `The link says section ${said[1] ?? ''}, and leads to section ${number}.`,
        where: link,
        fix: replace(part(1), number),
      };
    else if (!titleKey(title).includes(claimed) && !claimed.includes(titleKey(title))) {
      yield {
        message: `The link calls the section ${quoted(said[2] ?? '')}; its title is ${quoted(title)}.`,
        where: link,
        severity: 'warning',
        fix: /[[\]|]/.test(title) ? undefined : replace(part(2), title),
      };
    }
  }
}

function* titleLabels(doc: Doc, project: Project): Iterable<Hit> {
  for (const { link, target, label, text } of labelled(linksOf(doc))) {
    const [other, said] = [project.at(target), /^[A-Z]+-\d+: (.+)$/.exec(text)?.[1]];
    if (
      !other ||
      !said ||
      link.anchor ||
      other.path !== target ||
      titleKey(plain(said)) === titleKey(titleOf(other))
    )
      continue;
    const fix = /[[\]|]/.test(titleOf(other))
      ? undefined
      : replace({ ...label, from: label.to - said.length }, titleOf(other));
    yield {
      message: `The link calls ${other.id} ${quoted(said)}; its title is ${quoted(titleOf(other))}.`,
      where: link,
      fix,
    };
  }
}

export const linkLabelRules: Rule[] = [
  {
    code: 'AP-012',
    severity: 'error',
    category: 'links',
    aliases: ['XREF-E001', 'XREF-E002'],
    finds:
      "A link's text names a section number that its target heading does not have. A wrong title is a warning.",
    advice: "Correct the link's text, or its anchor.",
    fix: ['broken_links', ASSISTED, "Updates the link's text"],
    check: sectionLabels,
  },
  {
    code: 'XDOC-004',
    severity: 'warning',
    strict: true,
    category: 'links',
    finds: "A link's text gives a document another title than its H1.",
    advice: 'Use its title.',
    fix: ['references', ASSISTED, "Updates the link's text"],
    check: titleLabels,
  },
];
