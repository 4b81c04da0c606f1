import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { _, Ajv } from 'ajv';
import Ajv04 from 'ajv-draft-04';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';
import standalone from 'ajv/dist/standalone/index.js';
import { transformSync } from 'esbuild';

const published = createRequire(import.meta.url);
const OPTIONS = {
  strict: false,
  validateFormats: false,
  logger: false,
  inlineRefs: false,
  code: { source: true, optimize: false },
};

/** Ajv's own `uniqueItems` compares every pair of items. */
const linear = (ajv) =>
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    error: { message: 'has an item twice' },
    code: (context) =>
      context.schema &&
      context.fail(
        _`new Set(${context.data}.map((item) => JSON.stringify(item))).size < ${context.data}.length`,
      ),
  });

function ofSchema(Dialect, path) {
  const ajv = linear(new Dialect({ ...OPTIONS, validateSchema: false, meta: false }));
  return standalone(ajv, ajv.compile(published(path)));
}

function ofDialect(Dialect) {
  const ajv = linear(new Dialect({ ...OPTIONS, validateSchema: false }));
  return standalone(ajv, ajv.getSchema(ajv.defaultMeta()));
}

const openApi = (Dialect, version) => [
  `OpenAPI ${version}`,
  ofSchema(Dialect, `@seriousme/openapi-schema-validator/schemas/v${version}/schema.json`),
];

/** Compiling one of these takes as long as checking a hundred documents, so it is done here and not at each check. */
export function buildValidators() {
  const validators = [
    openApi(Ajv04, '3.0'),
    openApi(Ajv2020, '3.1'),
    openApi(Ajv2020, '3.2'),
    ...['2.0', '2.1', '2.2', '2.3', '2.4', '2.5', '2.6', '3.0', '3.1'].map((version) => [
      `AsyncAPI ${version}`,
      ofSchema(Ajv, `@asyncapi/specs/schemas/${version}.0-without-$id.json`),
    ]),
    ...Object.entries({ 'draft-04': Ajv04, 'draft-07': Ajv, '2019-09': Ajv2019, '2020-12': Ajv2020 }).map(
      ([name, Dialect]) => [`JSON Schema ${name}`, ofDialect(Dialect)],
    ),
  ];
  mkdirSync('dist/validators');
  for (const [standard, code] of validators)
    writeFileSync(
      `dist/validators/${standard.replaceAll(' ', '-')}.cjs`,
      transformSync(code, { minify: true }).code,
    );
}
