import { citersOf } from '../read/citations.js';
import type { Doc } from '../read/document.js';
import { withCode } from '../read/elements.js';
import { featuresOf, type Scenario } from '../read/gherkin.js';
import { once, type Page } from '../read/page.js';
import { chainTags } from '../read/tags.js';
import { listOf, quoted, rulesOf, type Hit } from './rule.js';

const features = (doc: Doc) =>
  doc.pages.flatMap((page) => featuresOf(page).map((feature) => ({ ...feature, page })));

export const scenariosOf = once((doc: Doc) =>
  features(doc).flatMap(({ page, head, scenarios }) => {
    const isTagged = (span: { from: number; to: number }) => /@ears:/i.test(page.slice(span));
    const inherits = isTagged(head);
    return scenarios.map((scenario) => ({ ...scenario, page, citesEars: inherits || isTagged(scenario) }));
  }),
);

const eachScenario =
  (fault: (scenario: Scenario & { page: Page; citesEars: boolean }) => string | false) =>
  (doc: Doc): Hit[] =>
    scenariosOf(doc).flatMap((scenario) => {
      const what = fault(scenario);
      return what
        ? [
            {
              message: `The scenario ${quoted(scenario.name)} ${what}.`,
              where: { page: scenario.page, from: scenario.at },
            },
          ]
        : [];
    });

export function stepFault({ steps, hasBackground }: Scenario): string | false {
  const kinds = steps.map(({ keywordType }) => String(keywordType));
  if (!kinds.includes('Outcome')) return !kinds.includes('Unknown') && 'has no Then';
  return (
    kinds[0] === 'Outcome' &&
    (!hasBackground || kinds.includes('Action') || kinds.includes('Context')) &&
    'opens with Then'
  );
}

function unboundNames({ steps, examples }: Scenario): string | false {
  const texts = steps
    .flatMap(({ text, dataTable }) => [
      text,
      ...(dataTable?.rows.flatMap(({ cells }) => cells.map(({ value }) => value)) ?? []),
    ])
    .join('\n');
  const closed = new Set(texts.match(/<\/[\w -]{1,61}>/g));
  const names = new Set(
    [...texts.matchAll(/<(\w[\w -]{0,60})>/g)]
      .map(([, name = '']) => name)
      .filter((name) => !closed.has(`</${name}>`)),
  );
  const tables = examples.flatMap(({ tableHeader }) =>
    tableHeader ? [new Set(tableHeader.cells.map(({ value }) => value))] : [],
  );
  const unbound = [...names].filter((name) => tables.some((columns) => !columns.has(name)));
  return unbound.length > 0 && `has no column for ${listOf(unbound.map((name) => `<${name}>`))}`;
}

export const bddRules = rulesOf('BDD', [
  {
    code: 'REV-GS001',
    severity: 'error',
    finds: 'There is no `Feature:` with a scenario, or the Gherkin does not parse.',
    advice: 'Write a Feature with at least one Scenario.',
    *check(doc) {
      const broken = features(doc).flatMap(({ page, error }) =>
        error
          ? [
              {
                message: `The Gherkin does not parse: ${error.message}.`,
                where: { page, from: error.at },
                suggestion: 'Correct the line, or make it a comment.',
              },
            ]
          : [],
      );
      const bare = doc.pages.filter((page) => page.format === 'feature' && featuresOf(page).length === 0);
      yield* broken;
      yield* bare.map(({ path }) => ({ message: 'The file has no Feature: line.', file: path }));
      if (broken.length + bare.length + scenariosOf(doc).length === 0)
        yield { message: 'There is no feature with a scenario.' };
    },
  },
  {
    code: 'REV-GS002',
    severity: 'error',
    finds: 'A scenario has no Then, or opens with it.',
    advice: 'Write Given, When, Then.',
    check: eachScenario(stepFault),
  },
  {
    code: 'REV-GS004',
    severity: 'warning',
    finds: 'A Scenario Outline has no Examples.',
    advice: 'Add Examples, or make it a plain Scenario.',
    check: eachScenario(
      ({ isOutline, examples }) => isOutline && examples.length === 0 && 'is an outline without Examples',
    ),
  },
  {
    code: 'REV-GS005',
    severity: 'info',
    strict: true,
    finds: 'A tag has a space in it, which Cucumber refuses.',
    advice: 'Write it as @brd:BRD.01.01.01.',
    check: ({ pages }) =>
      pages
        .filter(({ format }) => format === 'feature')
        .flatMap((page) =>
          [...page.text.matchAll(/^[ \t]{0,12}(?:@\S{1,100} {1,4}){0,20}?@[\w-]{1,40}: (?![#@])\S/gm)].map(
            ({ index }) => ({
              message: 'The tag has a space after its colon.',
              where: { page, from: index },
            }),
          ),
        ),
  },
  {
    code: 'REV-EA001',
    severity: 'error',
    finds: 'Neither a scenario nor its feature has an `@ears` tag, and the project has EARS documents.',
    advice: 'Tag the statement that it shows.',
    refines: { 'XDOC-002': 'EARS' },
    check(doc, project) {
      const tags = chainTags(doc, 'EARS').filter(({ isNull }) => !isNull);
      const isForAll = tags.some(({ page, at }) => page.format === 'md' && !page.fenceAt(at));
      return tags.length === 0 || isForAll || !project.hasLayer(doc, 'EARS')
        ? []
        : eachScenario(({ citesEars }) => !citesEars && 'has no @ears tag')(doc);
    },
  },
  {
    code: 'REV-EA002',
    severity: 'warning',
    strict: true,
    finds: 'A statement of a cited EARS document is cited by no BDD document.',
    advice: 'Write a scenario for it.',
    check(doc, project) {
      const sources = new Set(
        chainTags(doc, 'EARS').flatMap(({ reference }) => (reference ? project.find(doc, reference) : [])),
      );
      const bare = [...sources]
        .map((entry) => project.open(entry))
        .flatMap((source) =>
          withCode(source, 25).filter(
            ({ key, form }) =>
              form === 'dotted' && !citersOf(source, project, key).some(({ type }) => type === 'BDD'),
          ),
        );
      return bare.length > 0 ? [{ message: `No scenario cites ${listOf(bare.map(({ id }) => id))}.` }] : [];
    },
  },
  {
    code: 'REV-DT001',
    severity: 'error',
    finds: 'An Examples table has no rows.',
    advice: 'Add a row of values.',
    check: eachScenario(
      ({ examples }) =>
        examples.some(({ tableBody }) => tableBody.length === 0) && 'has Examples without rows',
    ),
  },
  {
    code: 'REV-DT002',
    severity: 'warning',
    finds: 'A step has a `<name>` that its Examples have no column for.',
    advice: 'Add the column, or correct the name.',
    check: eachScenario(unboundNames),
  },
]);
