import { posix } from 'node:path';
import { stringify } from 'yaml';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import type { Doc } from '../read/document.js';
import { elementId } from '../read/ids.js';
import { schemaParts } from '../read/requirement.js';
import { section, tablesIn, textOf, type Part } from '../read/sections.js';
import { todo } from '../rules/rule.js';
import type { Brief } from './brief.js';

export const FIRST_CONTRACT_VERSION = '0.1.0';

const ENDPOINT = /\b(GET|POST|PUT|PATCH|DELETE)\b[\s|*`]{1,8}(\/[\w{}/.:-]{0,200}[\w}])/g;
const JSON_TYPES: [RegExp, string][] = [
  [/list|array|\[\]/i, 'array'],
  [/^int/i, 'integer'],
  [/float|decimal|number|double/i, 'number'],
  [/^bool/i, 'boolean'],
  [/dict|object|map/i, 'object'],
];

const rowsOf = (part: Part | undefined, column: RegExp) =>
  tablesIn(part).flatMap(({ header, rows }) => {
    const at = part?.page.words(header).findIndex((name) => column.test(name)) ?? -1;
    return at === -1
      ? []
      : rows
          .map((row) => part?.page.words(row) ?? [])
          .map((cells) => ({ name: cells[at] ?? '', rest: cells.filter((_cell, other) => other !== at) }));
  });

/** What the requirements say of their interface, found by the titles of their sections. */
function interfaceOf(sources: Doc[]) {
  const text = sources
    .map((doc) => textOf(section(doc, 'Interface Definition'), section(doc, 'Functional Specification')))
    .join('\n');
  const calls = [...text.matchAll(ENDPOINT)].map(({ 1: method = '', 2: path = '' }) => ({
    method,
    path: path.replace(/:(\w+)/g, '{$1}'),
  }));
  const fields = sources
    .flatMap((doc) => schemaParts(doc).flatMap((part) => rowsOf(part, /field|attribute|propert/i)))
    .filter(({ name }) => /^[\w-]+$/.test(name));
  const errors = sources
    .flatMap((doc) => rowsOf(section(doc, 'Error Handling'), /code/i))
    .filter(({ name }) => /^[A-Z][A-Z\d_]*$/.test(name));
  return {
    calls: [...new Map(calls.map((call) => [`${call.method} ${call.path}`, call])).values()],
    properties: Object.fromEntries(
      fields.map(({ name, rest }) => [
        name,
        {
          type: JSON_TYPES.find(([words]) => words.test(rest[0] ?? ''))?.[1] ?? 'string',
          description: rest.join('; '),
        },
      ]),
    ),
    errors: [...new Map(errors.map((error) => [error.name, error])).values()],
  };
}

function operationOf({ method, path }: { method: string; path: string }) {
  const body = (schema: string) => ({
    content: { 'application/json': { schema: { $ref: `#/components/schemas/${schema}` } } },
  });
  const parameters = [...new Set(path.match(/(?<=\{)\w+(?=\})/g))].map((name) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  return {
    ...(parameters.length > 0 && { parameters }),
    ...(method.startsWith('P') && { requestBody: body('Request') }),
    responses: {
      200: { description: 'Success', ...body('Resource') },
      default: { description: 'A refusal or a failure', ...body('Error') },
    },
  };
}

export function contractYaml({ title, sources, contract }: Brief): string {
  const { calls, properties, errors } = interfaceOf(sources);
  const info = { title, version: FIRST_CONTRACT_VERSION, description: todo('what this interface is for') };
  const model = {
    type: 'object',
    ...(Object.keys(properties).length === 0 && { description: todo('the fields') }),
    properties,
  };
  const failure = {
    type: 'object',
    required: ['code'],
    properties: {
      code: { type: 'string', ...(errors.length > 0 && { enum: errors.map(({ name }) => name) }) },
    },
  };
  const paths: Record<string, object> = {};
  for (const call of calls)
    paths[call.path] = { ...paths[call.path], [call.method.toLowerCase()]: operationOf(call) };
  const forms = {
    openapi: {
      openapi: '3.0.3',
      info,
      paths,
      components: {
        schemas: {
          Request: { type: 'object', description: todo('the fields that a caller sends') },
          Resource: model,
          Error: failure,
        },
      },
    },
    'json-schema': {
      $schema: 'http://json-schema.org/draft-07/schema#',
      title,
      description: info.description,
      ...model,
    },
    asyncapi: { asyncapi: '2.6.0', info, channels: {}, components: { schemas: { Payload: model } } },
  };
  return stringify(forms[contract], { lineWidth: 0, aliasDuplicateObjects: false });
}

export function contractSections(
  { sources, number, stem, contract }: Brief,
  links: string,
): Record<string, string> {
  const { calls, errors } = interfaceOf(sources);
  const yaml = `${posix.basename(stem)}.yaml`;
  const interfaces = (contract === 'openapi' ? calls : []).map(
    ({ method, path }, at) =>
      `### ${elementId('CTR', number, 16, at + 1)}: \`${method} ${path}\`\n\n${todo('what it does, and its validation rules')}`,
  );
  return {
    Context: `### Problem Statement\n\n${todo('why the parties need a contract')}`,
    'Contract Definition': `- **Provider**: ${todo('who offers it')}\n- **Consumer**: ${todo('who uses it')}\n- **Style**: ${{ openapi: 'synchronous, REST', asyncapi: 'asynchronous, events', 'json-schema': 'a data format' }[contract]}`,
    'Requirements Satisfied': links || todo('the requirements'),
    'Interface Definition': [
      `The schemas are in [${yaml}](${encodeURI(yaml)}).`,
      ...(interfaces.length > 0 ? interfaces : [todo('the interfaces')]),
    ].join('\n\n'),
    'Error Handling':
      errors.length > 0
        ? markdownTable(
            ['Code', 'Cause', 'Retry'],
            errors.map(({ name, rest }) => [
              `\`${name}\``,
              inlineText(rest.join('; ')),
              todo('whether to retry'),
            ]),
          )
        : todo('a table of error codes'),
    'Versioning Strategy':
      'Versions are semantic: MAJOR for a breaking change, MINOR for a compatible addition, PATCH for a correction.\n\n' +
      todo('how long a deprecated version stays'),
    Examples: todo('a success and a failure'),
    Verification: todo('the contract tests'),
  };
}
