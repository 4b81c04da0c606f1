import type { LayerType } from '../../model/documents.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { specKeys } from '../read/fields.js';
import { listedIn, section, textOf, titled } from '../read/sections.js';
import { tasksOf } from '../read/tasks.js';

type Extra = [suggestion: string, applies: (doc: Doc) => boolean];

/** Matters of taste, which no rule asks for and no score counts. */
const EXTRAS: Partial<Record<LayerType, Extra[]>> = {
  PRD: [
    [
      'Give each KPI a number.',
      (doc) =>
        titled(doc, /metrics|kpi/).some((part) =>
          listedIn(part).some(
            (line) => !/\d|@threshold/.test(part.page.slice(line).replace(/PRD[\d.]+|^\d+\./g, '')),
          ),
        ),
    ],
    ['Consider a section Goals and Non-Goals.', (doc) => titled(doc, /\bgoals\b/).length === 0],
  ],
  ADR: [
    [
      'State the decision in one sentence, such as "We will …".',
      (doc) =>
        section(doc, 'Decision') !== undefined &&
        !/\b(?:will|shall|must|decid|cho[os]|select|adopt|uses?\b|we\b)/i.test(
          textOf(section(doc, 'Decision')),
        ),
    ],
  ],
  REQ: [
    [
      'It holds several requirements. Consider one document for each.',
      (doc) => withCode(doc, 1, 27).length > 1,
    ],
  ],
  SPEC: [
    [
      'Consider a snake_case name as the top-level id.',
      (doc) => !/^(?:[a-z][a-z\d_]*)?$/.test(specKeys(doc).get('id')?.node.text ?? ''),
    ],
  ],
  TASKS: [
    [
      'Say of each task when it is done.',
      (doc) => tasksOf(doc).some(({ body }) => !/acceptance|criteria|done when|\[[ x]\]/i.test(textOf(body))),
    ],
  ],
};

export const extrasFor = (doc: Doc) =>
  (EXTRAS[doc.type] ?? []).filter(([, applies]) => applies(doc)).map(([suggestion]) => suggestion);
