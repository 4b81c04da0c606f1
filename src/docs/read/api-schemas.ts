import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { ErrorObject, ValidateFunction } from 'ajv';
import { packagePath } from '../../formats/home.js';

/** The build compiles each standard's published schema into a file here. */
const FOLDER = 'dist/validators';

const fileOf = (standard: string) => `${standard.replaceAll(' ', '-')}.cjs`;
const isValidator = (value: unknown): value is ValidateFunction => typeof value === 'function';

let files: string[] | undefined;
const loaded = new Map<string, unknown>();

export const isKnownStandard = (standard: string) =>
  (files ??= readdirSync(packagePath(FOLDER))).includes(fileOf(standard));

/** The most telling way in which the data breaks a standard's published schema. */
export function schemaFault(standard: string, data: unknown): ErrorObject | undefined {
  if (!loaded.has(standard) && isKnownStandard(standard))
    loaded.set(standard, createRequire(import.meta.url)(packagePath(`${FOLDER}/${fileOf(standard)}`)));
  const validate = loaded.get(standard);
  if (!isValidator(validate) || validate(data)) return undefined;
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
