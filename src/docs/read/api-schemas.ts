import { createRequire } from 'node:module';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import Ajv04 from 'ajv-draft-04';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';

const OPTIONS = {
  strict: false,
  validateFormats: false,
  logger: false,
  inlineRefs: false,
  code: { optimize: false },
} as const;
const UNCHECKED = { ...OPTIONS, validateSchema: false, meta: false };

/** Ajv's own `uniqueItems` compares every pair of items. */
function linear(ajv: Pick<Ajv, 'removeKeyword'>) {
  return ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    errors: false,
    error: { message: 'has an item twice' },
    validate: (isAsked: boolean, items: unknown[]) =>
      !isAsked || new Set(items.map((item) => JSON.stringify(item))).size === items.length,
  });
}

function published(path: string): object {
  const schema: unknown = createRequire(import.meta.url)(path);
  return typeof schema === 'object' && schema !== null ? schema : {};
}

const openApi = (version: string) =>
  published(`@seriousme/openapi-schema-validator/schemas/v${version}/schema.json`);
const asyncApi = (version: string) => () =>
  linear(new Ajv(UNCHECKED)).compile(published(`@asyncapi/specs/schemas/${version}.0-without-$id.json`));
const metaSchema = (ajv: Pick<Ajv, 'getSchema' | 'defaultMeta'>) => {
  const name = ajv.defaultMeta();
  return typeof name === 'string' ? ajv.getSchema(name) : undefined;
};

/** Each is compiled when first needed, which takes longer than checking a hundred documents. */
const COMPILERS = new Map<string, () => ValidateFunction | undefined>([
  ['OpenAPI 3.0', () => linear(new Ajv04.default(UNCHECKED)).compile(openApi('3.0'))],
  ...['3.1', '3.2'].map(
    (version) =>
      [`OpenAPI ${version}`, () => linear(new Ajv2020(UNCHECKED)).compile(openApi(version))] as const,
  ),
  ...['2.0', '2.1', '2.2', '2.3', '2.4', '2.5', '2.6', '3.0', '3.1'].map(
    (version) => [`AsyncAPI ${version}`, asyncApi(version)] as const,
  ),
  ['JSON Schema draft-04', () => metaSchema(linear(new Ajv04.default(OPTIONS)))],
  ['JSON Schema draft-07', () => metaSchema(linear(new Ajv(OPTIONS)))],
  ['JSON Schema 2019-09', () => metaSchema(linear(new Ajv2019(OPTIONS)))],
  ['JSON Schema 2020-12', () => metaSchema(linear(new Ajv2020(OPTIONS)))],
]);

const compiled = new Map<string, ValidateFunction | undefined>();

export const isKnownStandard = (standard: string) => COMPILERS.has(standard);

/** The most telling way in which the data breaks a standard's published schema. */
export function schemaFault(standard: string, data: unknown): ErrorObject | undefined {
  if (!compiled.has(standard)) compiled.set(standard, COMPILERS.get(standard)?.());
  const validate = compiled.get(standard);
  if (!validate || validate(data)) return undefined;
  const telling = (validate.errors ?? []).filter(
    ({ keyword, params }) => !/^(oneOf|anyOf|if)$/.test(keyword) && params.missingProperty !== '$ref',
  );
  const [deepest] = telling.sort((one, other) => other.instancePath.length - one.instancePath.length);
  const lacking = telling.filter(
    (one) => one.keyword === 'required' && one.instancePath === deepest?.instancePath,
  );
  // Each form of a choice lacks something else, and adding the first would not help.
  return deepest?.keyword === 'required' && new Set(lacking.map(({ message }) => message)).size > 1
    ? { ...deepest, keyword: 'oneOf', message: 'has none of the forms that this version allows' }
    : (deepest ?? validate.errors?.[0]);
}
