import { dateOf, timeOf } from '../../formats/dates.js';
import { addTo, setValue } from '../../formats/yaml-tree.js';
import type { Doc } from '../read/document.js';
import {
  claimOf,
  controlTable,
  customText,
  field,
  fieldKey,
  fieldsOf,
  frontMatter,
  specKeys,
  yamlFields,
  type Field,
} from '../read/fields.js';
import { hasText, isLinkLabel, isScaffold, PROMPT, section } from '../read/sections.js';
import {
  ASSISTED,
  headOf,
  inFile,
  insert,
  quoted,
  replace,
  SAFE,
  type Change,
  type Hit,
  type Rule,
} from './rule.js';

/** Nothing that names a person, or claims a result. */
export function defaultFor({ type }: Pick<Doc, 'type'>, name: string, now: Date): string | undefined {
  const status = type === 'ADR' ? 'Proposed' : type === 'SPEC' ? 'draft' : 'Draft';
  const defaults = new Map([
    ['status', status],
    ['priority', 'P2'],
    ['version', '0.1'],
    ['verification method', 'Test'],
    ['last updated', dateOf(now)],
  ]);
  return defaults.get(fieldKey(name));
}

/** In YAML, a version such as 0.1 would turn into a number. */
const asScalar = (value: string) => (/^[\d.]+$/.test(value) ? `"${value}"` : value);

export function setField(own: Field, value: string): Change {
  if (own.node) return inFile(own.page, setValue(own.page.text, own.node, asScalar(value)));
  const written = own.page.slice(own);
  const from = own.from + Math.max(0, own.value === '' ? 0 : written.indexOf(own.value));
  if (written.trim() === '') return replace(own, own.page.text[own.to] === '|' ? ` ${value} ` : value);
  return replace(
    own.value !== '' && written.includes(own.value) ? { ...own, from, to: from + own.value.length } : own,
    value,
  );
}

function addField(doc: Doc, name: string, value: string): Change | undefined {
  const [metadata, control] = [specKeys(doc).get('metadata'), controlTable(doc)];
  if (metadata?.node.entries)
    return inFile(metadata.page, addTo(metadata.page.text, metadata.node, `${name}: ${asScalar(value)}`));
  if (!control) return undefined;
  const { page, table } = control;
  const isBold = page.slice(table.rows[0] ?? table.header).includes('**');
  return insert(page, table.to, `\n| ${isBold ? `**${name}**` : name} | ${value} |`);
}

function* requiredFields(doc: Doc, now: Date): Iterable<Hit> {
  const [control, metadata] = [section(doc, 'Document Control'), specKeys(doc).get('metadata')];
  const where =
    doc.type === 'SPEC'
      ? metadata?.node.entries
        ? metadata
        : undefined
      : control && hasText(control)
        ? headOf(control)
        : undefined;
  if (!where || (fieldsOf(doc).length === 0 && isScaffold(control))) return;
  for (const name of doc.type === 'SPEC' ? ['version', 'status'] : doc.layer.control) {
    const [own, value] = [field(doc, name), defaultFor(doc, name, now)];
    if (own && own.value !== '') continue;
    const change = value === undefined ? undefined : own ? setField(own, value) : addField(doc, name, value);
    yield {
      message: `${doc.type === 'SPEC' ? 'metadata' : 'Document Control'} ${own ? 'has no value for' : 'lacks'} ${name}.`,
      where: own ?? where,
      about: `${doc.type} ${name}`,
      fix: change && { ...change, does: `Sets ${name} to ${value ?? ''}` },
    };
  }
}

/** A placeholder is another rule's finding. */
const isMarked = ({ value }: Field) => /^\[(?:TODO|TBD)/.test(value) || /^\[[^[\]]*\]$/.test(value);

const isWaived = (doc: Doc, { name, value }: Field) =>
  /^(?:N\/A|not applicable)\b/i.test(value) &&
  !doc.layer.control.some((one) => fieldKey(one) === fieldKey(name));

function* unreadableFields(doc: Doc): Iterable<Hit> {
  for (const claim of fieldsOf(doc).filter(
    (one) => /ready.score$/i.test(one.name) && one.value !== '' && !isMarked(one) && !isWaived(doc, one),
  )) {
    if (claimOf(claim.value) === null)
      yield {
        message: `${claim.name} is ${quoted(claim.value)}, which is no score.`,
        where: claim,
        suggestion: 'Write the score that docs review computes, such as 92%.',
      };
  }
  const status = field(doc, 'Status');
  if (!status || /^(\[|$)/.test(status.value)) return;
  const named = status.value
    .toLowerCase()
    .split('/')
    .filter((one) => doc.layer.statuses.some((known) => one.includes(known.toLowerCase())));
  if (named.length === 1) return;
  yield {
    message: `The status ${quoted(status.value)} is ${named.length > 1 ? 'not chosen yet' : 'not a usual one'}.`,
    where: status,
    severity: 'info',
    suggestion: `Use one of: ${doc.layer.statuses.join(', ')}.`,
  };
}

const DATE_FORMS = new Map<string, (now: Date) => string>([
  ['YYYY-MM-DD', dateOf],
  ['Current date', dateOf],
  ['YYYY-MM-DDTHH:MM:SS', (now) => `${dateOf(now)}T${timeOf(now)}`],
  ['MM/DD/YYYY', (now) => dateOf(now).replace(/(\d+)-(\d+)-(\d+)/, '$2/$3/$1')],
]);

/** In front matter, `[words]` is a list of one. */
const unbracketed = ({ value }: Field) => value.replace(/^\[(.*)\]$/, '$1');

function allFields(doc: Doc): Field[] {
  const [page, root] = [doc.prose[0], frontMatter(doc)];
  const maps = [root, ...(root?.entries ?? []).map(({ node }) => node)];
  return [...(page ? maps.flatMap((map) => yamlFields(page, map)) : []), ...fieldsOf(doc)];
}

const unfilled = (code: string, ...names: string[]): Rule => ({
  code,
  severity: 'warning',
  layers: ['REQ'],
  category: 'placeholders',
  finds: `Document Control has the placeholder ${names.map((name) => `\`[${name}]\``).join(' or ')}.`,
  advice: 'Fill the field in.',
  fix: ['content', ASSISTED, 'Sets the default: Draft, P2 or 0.1'],
  check: (doc, { settings }) =>
    names.flatMap((name) => {
      const own = field(doc, name);
      return own?.value === `[${name}]`
        ? [
            {
              message: `${name} is still ${own.value}.`,
              where: own,
              fix: setField(own, defaultFor(doc, name, settings.now) ?? ''),
            },
          ]
        : [];
    }),
});

/** A prompt of a template that no other rule reports. */
function isPrompt(doc: Doc, own: Field): boolean {
  const isDefaulted = doc.type === 'REQ' && /^\[(?:Status|Version|Priority)\]$/.test(own.value);
  return (
    own.value.match(PROMPT)?.[0] === own.value &&
    !/^\[(?:TODO|TBD)/.test(own.value) &&
    !isDefaulted &&
    !DATE_FORMS.has(unbracketed(own)) &&
    !isLinkLabel(own.page, own.value)
  );
}

function* names(doc: Doc): Iterable<Hit> {
  const known = (...keys: string[]) =>
    keys.map((key) => customText(doc, key)).find((value) => value && /^[^[\]|\n:#"']+$/.test(value));
  for (const own of allFields(doc).filter((one) => isPrompt(doc, one) || one.page.slice(one) === '[Name]')) {
    const author = fieldKey(own.name) === 'author' ? known('author') : undefined;
    yield {
      message: `${own.name} is still ${quoted(own.page.slice(own))}.`,
      where: own,
      fix: author ? setField(own, author) : undefined,
    };
  }
  for (const page of doc.type === 'EARS' ? doc.prose : []) {
    for (const { at } of page.inProse(/\[System Name\](?![([])/g)) {
      const [system, where] = [
        known('system_name', 'system'),
        { page, from: at, to: at + '[System Name]'.length },
      ];
      yield {
        message: 'The system is still called [System Name].',
        where,
        fix: system ? replace(where, system) : undefined,
      };
    }
  }
}

export const controlRules: Rule[] = [
  {
    code: 'TYPE-E009',
    severity: 'error',
    category: 'structure',
    alsoCalled: {
      'ADR Status': 'REV-DC004',
      'ADR Created': 'REV-DC005',
      'REQ Status': 'REV-P006',
      'REQ Priority': 'REV-P007',
    },
    finds:
      'A required field of Document Control (SPEC: `metadata`) is absent or empty, or a readiness claim is no number. An unusual status is info.',
    advice: 'Fill the field in.',
    fix: [
      'content',
      ASSISTED,
      'Sets a default for Status, Priority, Version, Verification Method and Last Updated',
    ],
    check: (doc, { settings }) => [...requiredFields(doc, settings.now), ...unreadableFields(doc)],
  },
  {
    code: 'REV-P003',
    severity: 'warning',
    category: 'placeholders',
    finds:
      'The whole value of a date field is a pattern such as `YYYY-MM-DD`. In prose or code that is a format, and no finding.',
    advice: 'Write the date.',
    fix: ['content', SAFE, "Gives Created, Date and Last Updated today's date, in the same form"],
    check: (doc, { settings }) =>
      allFields(doc).flatMap((own) => {
        const form = DATE_FORMS.get(unbracketed(own));
        if (!form || /format|pattern/i.test(own.name)) return [];
        const isOwnDate = ['created', 'last updated', 'updated'].includes(fieldKey(own.name));
        return [
          {
            message: `${own.name} is still ${own.page.slice(own)}.`,
            where: own,
            fix: isOwnDate ? setField(own, form(settings.now)) : undefined,
          },
        ];
      }),
  },
  {
    code: 'REV-P004',
    severity: 'warning',
    category: 'placeholders',
    finds:
      'The whole value of a field is a prompt such as `[Name]`, or an EARS statement says `[System Name]`.',
    advice: 'Write the name.',
    fix: [
      'content',
      ASSISTED,
      'Takes the author or the system from `author` or `system_name` in the front matter',
    ],
    check: names,
  },
  unfilled('REV-P006', 'Status', 'Version'),
  unfilled('REV-P007', 'Priority'),
];
