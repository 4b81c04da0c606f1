import { lastAt } from '../../formats/spans.js';
import type { Doc } from '../read/document.js';
import type { Page } from '../read/page.js';
import { wholeText } from '../read/sections.js';
import { ASSISTED, insert, listOf, rulesOf, todo } from './rule.js';

/** Each Mermaid block, with the text that leads up to it. */
function diagramsOf(doc: Doc) {
  return doc.prose.flatMap((page: Page) =>
    page.outline.fences.flatMap((fence, at, all) => {
      if (fence.language !== 'mermaid') return [];
      const before = all[at - 1];
      const from = Math.max(
        lastAt(page.headings, fence.from)?.to ?? 0,
        before?.language === 'mermaid' ? before.to : (before?.from ?? 0),
      );
      const [lead, code] = [page.slice({ from, to: fence.to }), page.slice(fence.body).trimStart()];
      return [{ page, from: fence.from, lead, code, tag: /@diagram: ?([\w-]+)/.exec(lead)?.[1] }];
    }),
  );
}

const above = ({ page, from }: { page: Page; from: number }, text: string) =>
  page.before(from) === '' ? insert(page, from, `${text}\n\n`) : undefined;

export const diagramRules = rulesOf('BRD', [
  {
    code: 'REV-DC001',
    severity: 'warning',
    strict: true,
    finds: 'No diagram is tagged `@diagram: c4-l1`, or none `@diagram: dfd-l0`.',
    advice: 'Draw the context diagram and the top data flow, and tag them.',
    fix: ['content', ASSISTED, 'Tags a diagram that is of that kind'],
    check: (doc) =>
      Object.entries({ 'c4-l1': /C4Context|system context/i, 'dfd-l0': /data.flow|\bDFD\b/i })
        .filter(([tag]) => !new RegExp(`@diagram: ?${tag}`).test(wholeText(doc)))
        .map(([tag, looks]) => {
          const diagram = diagramsOf(doc).find((one) => !one.tag && looks.test(one.lead));
          return {
            message: `No diagram is tagged ${tag}.`,
            where: diagram,
            fix: diagram && above(diagram, `@diagram: ${tag}`),
          };
        }),
  },
  {
    code: 'REV-DC002',
    severity: 'warning',
    strict: true,
    finds: 'A sequence diagram is not tagged `sequence-sync`, `sequence-async` or `sequence-error`.',
    advice: 'Tag it with its kind.',
    fix: ['content', ASSISTED, 'Adds the tag that fits its arrows'],
    check: (doc) =>
      diagramsOf(doc)
        .filter(
          ({ code, tag = '' }) =>
            code.startsWith('sequenceDiagram') && !/^sequence-(a?sync|error)$/.test(tag),
        )
        .map((diagram) => ({
          message: 'The sequence diagram is not tagged with its kind.',
          where: diagram,
          fix: diagram.tag
            ? undefined
            : above(
                diagram,
                `@diagram: sequence-${diagram.code.includes('-x') ? 'error' : diagram.code.includes('-)') ? 'async' : 'sync'}`,
              ),
        })),
  },
  {
    code: 'REV-DC003',
    severity: 'warning',
    finds:
      'A tagged diagram lacks `diagram_type`, `level`, `scope_boundary`, `upstream_refs` or `downstream_refs`.',
    advice: 'List them above the diagram.',
    fix: ['content', ASSISTED, 'Adds the fields, each with a [TODO]'],
    check: (doc) =>
      diagramsOf(doc).flatMap((diagram) => {
        const absent = ['diagram_type', 'level', 'scope_boundary', 'upstream_refs', 'downstream_refs'].filter(
          (key) => !diagram.lead.includes(key),
        );
        return diagram.tag && absent.length > 0
          ? [
              {
                message: `The diagram lacks ${listOf(absent)}.`,
                where: diagram,
                fix: above(diagram, absent.map((key) => `- ${key}: ${todo('fill in')}`).join('\n')),
              },
            ]
          : [];
      }),
  },
]);
