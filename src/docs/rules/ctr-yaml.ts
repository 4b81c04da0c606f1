import { entryAt, nodeAt } from '../../formats/yaml-tree.js';
import { contractOf, hasExamples, isFailure, untypedBodies, type Contract } from '../read/contract.js';
import type { Doc } from '../read/document.js';
import { field } from '../read/fields.js';
import { stemOf } from '../read/names.js';
import { wholeText } from '../read/sections.js';
import { ASSISTED, rulesOf, type Hit } from './rule.js';
import { repair } from './yaml-repair.js';

const onContract = (check: (contract: Contract, doc: Doc) => Hit[]) => (doc: Doc) => {
  const contract = contractOf(doc);
  return contract?.root ? check(contract, doc) : [];
};

const versionKey = (version: string) =>
  (/\d[\d.]{0,30}/.exec(version)?.[0] ?? version).replace(/(?:\.0){1,2}$/, '');

/** The same however its parameters are written. */
const stepsOf = (path: string) =>
  path
    .split('/')
    .filter(Boolean)
    .map((step) => (/^[{:]/.test(step) ? '{}' : step.replace(/[.:]{1,3}$/, '')));

/** The Markdown may write a path with that of the server before it. */
function unnamedPaths({ page, root }: Contract, { prose }: Doc): Hit[] {
  const named = new Set(
    prose
      .flatMap(({ text }) => text.match(/(?:\/[\w{}:.~-]{1,100}){1,20}/g) ?? [])
      .map(stepsOf)
      .flatMap((steps) => steps.map((_step, at) => steps.slice(at).join('/'))),
  ).add('');
  return (prose.length > 0 ? (nodeAt(root, 'paths')?.entries ?? []) : [])
    .filter(({ key }) => key.startsWith('/') && !named.has(stepsOf(key).join('/')))
    .map(({ key, from }) => ({ message: `The Markdown does not name ${key}.`, where: { page, from } }));
}

export const ctrYamlRules = rulesOf('CTR', [
  {
    code: 'CTR-E010',
    severity: 'error',
    category: 'DF',
    finds: 'The Markdown file has no YAML file of the same name, or the reverse.',
    advice: 'Write the other file of the pair.',
    check(doc) {
      const [first, second] = doc.files;
      if (!second || doc.files.every(({ format }) => format === first?.format))
        return [{ message: `${stemOf(doc.path)}.${doc.prose.length > 0 ? 'yaml' : 'md'} is missing.` }];
      return (first?.section ?? first?.slug === second.slug)
        ? []
        : [{ message: 'The two files have different names.', suggestion: 'Give them one name.' }];
    },
  },
  {
    code: 'CTR-E011',
    severity: 'error',
    category: 'OA',
    alsoCalled: { version: 'REV-OA001', required: 'REV-OA002', type: 'REV-OA003' },
    finds:
      'The YAML does not parse, or breaks the published schema of OpenAPI 3, AsyncAPI 2 or 3, or JSON Schema.',
    advice: 'Correct the YAML.',
    fix: ['yaml', ASSISTED, 'Quotes a scalar or replaces indenting tabs, if the file then parses'],
    check(doc) {
      const { page, fault } = contractOf(doc) ?? {};
      return page && fault
        ? [
            {
              message: fault.message,
              about: fault.about,
              where: { page, from: fault.from },
              fix: page.yaml?.error && repair(page, { from: 0, to: page.text.length }),
            },
          ]
        : [];
    },
  },
  {
    code: 'CTR-E012',
    severity: 'error',
    category: 'OA',
    finds: 'An OpenAPI request body, or a 200 or 201 response, has no schema.',
    advice: 'Give it a schema, or use 204 for no content.',
    check: onContract((contract) =>
      contract.operations.flatMap((operation) =>
        untypedBodies(contract, operation).map(({ key, from }) => ({
          message: `${operation.name} has no schema for its ${key === 'requestBody' ? 'request body' : `${key} response`}.`,
          where: { page: contract.page, from },
        })),
      ),
    ),
  },
  {
    code: 'CTR-W005',
    severity: 'warning',
    category: 'OA',
    finds: 'An OpenAPI operation has no 4xx, 5xx or `default` response.',
    advice: 'Describe how it fails.',
    check: onContract(({ operations, page }) =>
      operations
        .filter(({ responses }) => !responses.some(isFailure))
        .map(({ name, from }) => ({ message: `${name} has no error response.`, where: { page, from } })),
    ),
  },
  {
    code: 'REV-DF001',
    severity: 'error',
    strict: true,
    finds: 'The Markdown does not name a path of the OpenAPI file.',
    advice: 'Describe it there too.',
    check: onContract(unnamedPaths),
  },
  {
    code: 'REV-DF003',
    severity: 'warning',
    finds: 'The two files give different versions. `1.0` equals `1.0.0`.',
    advice: 'Give both the same version.',
    check: onContract(({ root }, doc) => {
      const [own, other] = [field(doc, 'Version'), nodeAt(root, 'info', 'version')?.text];
      return own && other && /\d/.test(own.value) && versionKey(own.value) !== versionKey(other)
        ? [{ message: `The version is ${own.value} here, and ${other} in the YAML.`, where: own }]
        : [];
    }),
  },
  {
    code: 'REV-OA005',
    severity: 'info',
    strict: true,
    finds: 'The YAML has no examples.',
    advice: 'Add some.',
    check: onContract(({ page }) =>
      hasExamples(page.text) ? [] : [{ message: 'The YAML has no examples.', file: page.path }],
    ),
  },
  {
    code: 'REV-SD001',
    severity: 'error',
    strict: true,
    finds: 'An OpenAPI file has no security scheme.',
    advice: 'Add components.securitySchemes, or say in the Markdown that the API is public.',
    check: onContract(({ root, page, operations }, doc) =>
      operations.length === 0 ||
      entryAt(root, 'components', 'securitySchemes') ||
      /no authentication|is public/i.test(wholeText(doc))
        ? []
        : [{ message: 'There is no security scheme.', file: page.path }],
    ),
  },
]);
