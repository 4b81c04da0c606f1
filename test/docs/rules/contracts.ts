import {
  after,
  API,
  append,
  copy,
  CTR,
  cut,
  move,
  remove,
  rewrite,
  SPEC,
  swap,
  unlink,
  write,
} from './example.js';
import { fires, rule, spares } from './fixture.js';

const api = (text: string) => [swap(SPEC, / {4}request:\n.*\n/, ''), write(API, text)];
const operation = (text: string) => swap(API, '\ncomponents:', `\n${text}\ncomponents:`);
const REFUSED = "        '401': { $ref: '#/components/responses/Refusal' }";
const ERRORS = '## 6. Error Handling';

const UNREADY = [
  swap(CTR, /deprecat/gi, 'retir'),
  swap(CTR, /idempoten/gi, 'repeat'),
  swap(CTR, /\bSLA\b|availab/gi, 'hour'),
];
const contracts = (count: number, group = '') =>
  Array.from({ length: count }, (_, at) => `CTR-${at + 10}`).flatMap((id) =>
    [CTR, API].flatMap((path) => {
      const to = path.replaceAll('CTR-01', id).replace('08_CTR/', `08_CTR/${group}`);
      return [
        copy(path, to),
        ...(path === CTR ? [swap(to, /CTR-01/g, id), swap(to, /CTR\.01/g, id.replace('-', '.'))] : []),
        ...(group && path === CTR ? [swap(to, /\]\(\.\.\//g, '](../../')] : []),
      ];
    }),
  );

export const contractFixtures = [
  rule(
    'CTR-W007',
    fires('Active under 90', [UNREADY, swap(CTR, '✅ 100%', '83%')].flat(), [CTR, '| Status | Active'], {
      says: /In Review/,
    }),
    spares(
      'In Review under 90',
      [UNREADY, swap(CTR, '✅ 100%', '83%'), swap(CTR, '| Active', '| In Review')].flat(),
    ),
  ),
  rule(
    'CTR-I004',
    fires('30 in no group', contracts(29), [CTR]),
    spares('29', contracts(28)),
    spares('30 in a group', contracts(29, 'shared/')),
  ),
  rule(
    'CTR-E010',
    fires('Markdown alone', [api(''), remove(API), unlink(CTR)], [CTR]),
    fires('YAML alone', [remove(CTR), swap(SPEC, 'CTR.01.16.01', 'CTR-01')], [API]),
    spares('the ending .yml', [api('type: object\n'), move(API, API.replace('.yaml', '.yml')), unlink(CTR)]),
  ),
  rule(
    'CTR-E011',
    fires('a colon in a scalar', swap(API, 'The tool is held', 'Success: the tool is held'), [
      API,
      'Success:',
    ]),
    fires('an unsupported version', swap(API, 'openapi: 3.0.3', 'swagger: "2.0"'), [API, 'swagger'], {
      manual: true,
    }),
    fires('no title', swap(API, '  title: Reservations API\n', ''), [API, 'info:'], {
      manual: true,
      says: /title/,
    }),
    fires(
      'an unknown type',
      swap(API, 'tool_id: { type: string }', 'tool_id: { type: text }'),
      [API, 'type: text'],
      { manual: true },
    ),
    fires(
      'a scheme of a later version',
      swap(API, '{ type: http, scheme: bearer }', '{ type: mutualTLS }'),
      [API, 'mutualTLS'],
      { manual: true, says: /none of the forms/ },
    ),
    spares('OpenAPI 3.1', swap(API, '3.0.3', '3.1.0')),
    spares('JSON Schema', api('$schema: https://json-schema.org/draft/2020-12/schema\ntype: object\n')),
    spares('AsyncAPI', api('asyncapi: 2.6.0\ninfo: { title: Lapses, version: 1.0.0 }\nchannels: {}\n')),
  ),
  rule(
    'CTR-E012',
    fires(
      'a response without a schema',
      operation(`    get:\n      responses:\n        '200': { description: All }\n${REFUSED}`),
      [API, "'200'"],
    ),
    fires('a schema that does not resolve', swap(API, "schemas/Reservation'", "schemas/Booking'"), [
      API,
      "'201'",
    ]),
    spares(
      'a response to HEAD',
      operation(`    head:\n      responses:\n        '200': { description: Up }\n${REFUSED}`),
    ),
    spares(
      'no content',
      operation(`    delete:\n      responses:\n        '204': { description: Gone }\n${REFUSED}`),
    ),
  ),
  rule(
    'CTR-E013',
    fires('no such section', cut(CTR, ERRORS), [CTR]),
    spares('a longer title', after(CTR, ERRORS, ' and Retries')),
  ),
  rule(
    'CTR-E015',
    fires('no consumer', swap(CTR, /- \*\*Consumer.*\n/, ''), [CTR, '3. Contract']),
    spares('a subscriber', swap(CTR, '**Consumer**', '**Subscriber**')),
  ),
  rule(
    'CTR-E016',
    fires('errors in words only', rewrite(CTR, ERRORS, 'Bad requests are refused.'), [CTR, ERRORS]),
    spares('codes under other column names', swap(CTR, '| Status | Code |', '| Number | Name |')),
  ),
  rule(
    'CTR-W001',
    fires('no problem', swap(CTR, '### Problem Statement\n\n', ''), [CTR, '2. Context']),
    spares('a problem as a label', swap(CTR, '### Problem Statement\n\n', '**Problem**: ')),
  ),
  rule(
    'CTR-W002',
    fires('no failure', swap(CTR, /A failure[^]*?\}\n```\n\n/, ''), [CTR, '9. Examples'], {
      says: /failure/,
    }),
    spares('only statuses', swap(CTR, /A (?:success|failure), with the status/g, 'Status')),
  ),
  rule(
    'CTR-W004',
    fires('no policy', rewrite(CTR, '## 8. Versioning Strategy', 'This is the first version.'), [
      CTR,
      '8. Versioning',
    ]),
    spares('a policy by name', rewrite(CTR, '## 8. Versioning Strategy', 'SemVer.')),
  ),
  rule(
    'CTR-W005',
    fires(
      'an operation that cannot fail',
      operation("    delete:\n      responses:\n        '204': { description: Gone }"),
      [API, 'delete:'],
    ),
    spares(
      'a default response',
      operation('    delete:\n      responses:\n        default: { description: Refused }'),
    ),
  ),
  rule(
    'CTR-W006',
    fires('no contract tests', swap(CTR, 'contract tests', 'checks'), [CTR, '10. Verification']),
    spares('contract testing', swap(CTR, 'contract tests', 'contract-testing')),
  ),
  rule(
    'CTR-I001',
    fires('no figure', swap(CTR, 'The p95 is under 500 ms', 'It is quick'), [CTR, '7. Quality']),
    spares('seconds', swap(CTR, 'The p95 is under 500 ms', 'It takes 1 second')),
  ),
  rule(
    'CTR-I002',
    fires('no migration', swap(CTR, 'migrates', 'waits'), [CTR]),
    spares('one in an appendix', [
      swap(CTR, 'migrates', 'waits'),
      append(CTR, '## Appendix B: Migration\n\nChange the path.'),
    ]),
  ),
  rule(
    'CTR-I003',
    fires('no alternatives', swap(CTR, 'The alternative', 'Another way'), [CTR]),
    spares('some in an appendix', [
      swap(CTR, 'The alternative', 'Another way'),
      append(CTR, '## Appendix A: Alternatives Considered\n\nA module.'),
    ]),
  ),
  rule(
    'REV-DF001',
    fires('a path that the Markdown lacks', operation('  /v1/tools: {}'), [API, '/v1/tools']),
    fires('a path that only begins one in the Markdown', operation('  /v1/reservation: {}'), [
      API,
      '/v1/reservation:',
    ]),
    spares('another way to write a parameter', [
      operation('  /v1/tools/{id}: {}'),
      append(CTR, 'See also `/v1/tools/:tool`.'),
    ]),
    spares('a path after its server', [operation('  /tools: {}'), append(CTR, 'See also `/api/tools`.')]),
  ),
  rule(
    'REV-DF003',
    fires('two versions', swap(API, 'version: 1.0.0', 'version: 1.1.0'), [CTR, '| Version']),
    spares('1.0 and 1.0.0', swap(CTR, '| 1.0.0 |', '| v1.0 |')),
  ),
  rule(
    'REV-OA005',
    fires('no example', swap(API, /^ +example:.*\n/gm, ''), [API]),
    spares('one example', swap(API, /^ +example:.*\n/m, '')),
  ),
  rule(
    'CTR:REV-SD001',
    fires('no scheme', swap(API, / {2}securitySchemes:\n.*\n/, ''), [API]),
    spares('an API that is public', [
      swap(API, / {2}securitySchemes:\n.*\n/, ''),
      append(CTR, 'The API is public.'),
    ]),
  ),
];
