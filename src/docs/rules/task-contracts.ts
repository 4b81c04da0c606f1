import type { Doc } from '../read/document.js';
import { grouped } from '../read/inventory.js';
import { stemOf } from '../read/names.js';
import { textOf } from '../read/sections.js';
import { contractBlocks, contractClasses, type PythonClass } from '../read/tasks.js';
import { ASSISTED, inFile, listOf, replace, rulesOf, type Hit } from './rule.js';

const isException = ({ name, bases }: PythonClass) =>
  /(?:Error|Exception)$/.test(name) && /Error|Exception/.test(bases);

/** Where each block's imports may go, and where it first names the decorator. */
const blockFacts = (doc: Doc) =>
  new Map(
    contractBlocks(doc).map((block) => {
      const code = textOf(block);
      const future = /^from __future__ .*\n/m.exec(code);
      const named = code.indexOf('runtime_checkable');
      return [
        block.from,
        {
          top: block.from + (future ? future.index + future[0].length : 0),
          named: named === -1 ? Infinity : block.from + named,
        },
      ];
    }),
  );

function* protocols(doc: Doc): Iterable<Hit> {
  const blocks = blockFacts(doc);
  for (const one of contractClasses(doc).filter(({ bases }) => /\bProtocol\b/.test(bases))) {
    const { page, name, body, from, block } = one;
    const methods = [
      ...body.matchAll(/\bdef (\w+)\(([^()]{0,2000}(?:\([^()]{0,200}\)[^()]{0,2000}){0,9})\)(\s{0,4}->)?/g),
    ];
    const untyped = methods.filter(
      ([, , parameters = '', result]) =>
        !result ||
        /(?:^|,)\s{0,40}(?!self\b|cls\b)[a-z_]\w{0,60} ?(?:=|,|$)/.test(
          parameters.replace(/\[[^[\]]*\]/g, '').trimEnd(),
        ),
    );
    if (methods.length === 0) yield { message: `The protocol ${name} has no methods.`, where: one };
    if (untyped.length > 0)
      yield {
        message: `${name} has methods without types: ${listOf(untyped.map(([, method = '']) => method))}.`,
        where: one,
      };
    if (one.decorators.includes('@runtime_checkable')) continue;
    const { top = block, named = Infinity } = blocks.get(block) ?? {};
    const line = named < from ? '' : 'from typing import runtime_checkable\n';
    const edits =
      top === from
        ? [{ from, to: from, text: `${line}@runtime_checkable\n` }]
        : [
            { from: top, to: top, text: line },
            { from, to: from, text: '@runtime_checkable\n' },
          ];
    yield {
      message: `The protocol ${name} is not @runtime_checkable.`,
      where: one,
      fix: inFile(page, edits),
    };
  }
}

function* exceptions(doc: Doc): Iterable<Hit> {
  const all = contractClasses(doc).filter(isException);
  const roots = all.filter(({ bases }) => /^(?:Exception|RuntimeError)$/.test(bases));
  const code = all.map(({ body }) => body).join('\n');
  const lacks = [
    roots.length > 1 && 'a shared base',
    !code.includes('error_code') && 'error_code',
    !/retr[yi]/i.test(code) && 'a retry flag',
  ].filter((one) => one !== false);
  const [first] = all;
  if (!first || lacks.length === 0) return;
  const base = `${doc.main.slug.replace(/(?:^|[^a-z\d]+)([a-z\d]?)/gi, (_gap, letter: string) => letter.toUpperCase())}Error`;
  const mayAdd =
    roots.length > 1 &&
    roots[0] === first &&
    first.decorators === '' &&
    /^[A-Z]/.test(base) &&
    !['BaseError', 'Error', ...all.map(({ name }) => name)].includes(base) &&
    roots.every(({ bases }) => bases === 'Exception');
  const edits = roots.map(({ from, to, name }) => ({
    from,
    to,
    text: `${from === first.from ? `class ${base}(Exception):\n    error_code: str\n    retryable: bool\n\n\n` : ''}class ${name}(${base}):`,
  }));
  yield {
    message: `The exceptions lack ${lacks.join(' and ')}.`,
    where: first,
    fix: mayAdd ? inFile(first.page, edits) : undefined,
  };
}

function* states(doc: Doc): Iterable<Hit> {
  const code = textOf(contractBlocks(doc));
  const table = /^\w{0,40}STATE_TRANSITIONS\b[^\n]{0,300}\n?(?:[ \t][^\n]*\n|\n)*/m.exec(code)?.[0];
  const uses = grouped((table ?? '').matchAll(/\b(\w+)\.(\w+)( ?:)?/g), ([, owner = '']) => owner);
  const enums = contractClasses(doc).filter(
    ({ name, bases }) => bases.includes('Enum') && (name.endsWith('State') || uses.has(name)),
  );
  // As in Python, the last class of a name is the one that counts.
  for (const one of new Map(enums.map((each) => [each.name, each])).values()) {
    const members = new Set(
      [...one.body.matchAll(/^ {1,8}([A-Z][A-Z\d_]*) ?=/gm)].map(([, member = '']) => member),
    );
    const used = uses.get(one.name) ?? [];
    const keys = new Set(used.flatMap(([, , name, colon]) => (colon ? [name] : [])));
    const omitted = [...members].filter((member) => !keys.has(member));
    const unknown = [...new Set(used.map(([, , name = '']) => name))].filter((name) => !members.has(name));
    if (table === undefined) yield { message: `${one.name} has no STATE_TRANSITIONS.`, where: one };
    else if (used.length > 0 && omitted.length > 0)
      yield { message: `STATE_TRANSITIONS omits ${listOf(omitted)}.`, where: one };
    if (unknown.length > 0)
      yield {
        message: `STATE_TRANSITIONS names ${listOf(unknown)}, which ${one.name} does not have.`,
        where: one,
      };
  }
}

const moduleOf = (path: string) => stemOf(path).replaceAll('-', '_');

export const taskContractRules = rulesOf('TASKS', [
  {
    code: 'REV-C001',
    severity: 'warning',
    category: 'IC',
    finds: 'A Protocol in the contracts has no methods, untyped methods, or no `@runtime_checkable`.',
    advice: 'Complete the protocol.',
    fix: ['contracts', ASSISTED, 'Adds the decorator and its import; signatures are never changed'],
    check: protocols,
  },
  {
    code: 'REV-C002',
    severity: 'warning',
    category: 'IC',
    finds: 'The exceptions in the contracts lack a shared base, an `error_code` or a retry flag.',
    advice: 'Give them one base with both.',
    fix: ['contracts', ASSISTED, 'Adds a shared base named after the document'],
    check: exceptions,
  },
  {
    code: 'REV-C003',
    severity: 'warning',
    category: 'IC',
    finds: 'A state enum has no `STATE_TRANSITIONS`, or they omit a state or name an unknown one.',
    advice: 'List where each state may lead.',
    check: states,
  },
  {
    code: 'REV-C004',
    severity: 'info',
    category: 'IC',
    finds:
      'A data class in the contracts lacks annotations, `@dataclass` or `validate()`. Pydantic models and TypedDicts are exempt.',
    advice: 'Add what is missing.',
    check: (doc) =>
      contractClasses(doc)
        .filter(
          ({ bases, body, decorators }) =>
            bases === '' && (decorators.includes('@dataclass') || !/\bdef (?!validate|__)/.test(body)),
        )
        .flatMap((one) => {
          const lacks = [
            !/^ {1,8}\w+: /m.test(one.body) && 'annotations',
            !one.decorators.includes('@dataclass') && '@dataclass',
            !/def (?:validate|__post_init__)/.test(one.body) && 'validate()',
          ].filter((what) => what !== false);
          return lacks.length > 0
            ? [{ message: `The data model ${one.name} lacks ${lacks.join(' and ')}.`, where: one }]
            : [];
        }),
  },
  {
    code: 'REV-L012',
    severity: 'warning',
    category: 'links',
    finds: 'A contract imports a `TASKS_NN_contracts` module that does not exist.',
    advice: 'Correct the import.',
    fix: ['contracts', ASSISTED, "Points it at the document's own contracts file"],
    check: (doc, project) =>
      contractBlocks(doc).flatMap(({ page, from, to }) =>
        [
          ...page.slice({ from, to }).matchAll(/(?<=^(?:from|import) [\w.]{0,200}?)TASKS_\d+_contracts\b/gim),
        ].flatMap(({ index, 0: name }) => {
          if (
            project
              .beside(doc)
              .some(({ companions }) =>
                companions.some((path) => moduleOf(path).toLowerCase() === name.toLowerCase()),
              )
          )
            return [];
          const [where, own] = [
            { page, from: from + index, to: from + index + name.length },
            doc.companions.find((path) => path.endsWith('_contracts.py')),
          ];
          return [
            {
              message: `There is no module ${name}.`,
              where,
              fix: own ? replace(where, moduleOf(own)) : undefined,
            },
          ];
        }),
      ),
  },
]);
