import fc from 'fast-check';

/** What means something to Markdown, YAML, JSON, XML, TAP, Gherkin or Jira, or to JavaScript's objects and numbers. */
const TOKENS = [
  ...[
    '\n',
    '\n\n',
    '\r',
    '\r\n',
    ' ',
    '    ',
    '\t',
    '\0',
    '\uFEFF',
    '\u00A0',
    '\u2028',
    '\u202E',
    '😀',
    'İ',
    'ß',
  ],
  ...[
    '# ',
    '### ',
    '- ',
    '- [x] ',
    '1. ',
    '> ',
    '|',
    '|---',
    '---\n',
    '===\n',
    '```',
    '`',
    '*',
    '**',
    '_',
    '~~',
  ],
  ...[
    '*a ',
    '[',
    ']',
    '](',
    '![',
    '(',
    ')',
    '[a]: b\n',
    '[a](',
    '\\',
    '<',
    '>',
    '<!--',
    '-->',
    '<?',
    '<!A',
    '<a ',
    '<a>',
  ],
  ...[
    '<![CDATA[',
    '<pre ',
    '<script>',
    '<a hidden>',
    '&amp;',
    '&#x110000;',
    '<!DOCTYPE a [<!ENTITY a "&a;">]>',
  ],
  ...[
    '{',
    '}',
    '{"a":',
    '"',
    "'",
    '“',
    ':',
    ': ',
    ',',
    '&a ',
    '*a',
    '<<: *a\n',
    '? ',
    '!!binary ',
    '!!set ',
    '%',
    '%E0',
  ],
  ...[
    '{code}',
    '{quote}',
    '{panel}',
    '{{',
    'h1. ',
    '||',
    '@',
    '@brd: ',
    '#1',
    'Depends on ',
    'Step 1',
    'TASK-001',
    'T1',
  ],
  ...[
    'BRD.01.01.01',
    '..',
    '../',
    '/',
    '-',
    '.',
    'a',
    '$&',
    'ok 1\n',
    '# Subtest: a\n',
    'Scenario: ',
    'resets in ',
    'usage limit ',
  ],
];
const VALUES = [
  ...[
    '__proto__',
    'constructor',
    'toString',
    'null',
    'true',
    '[]',
    '{}',
    '[null]',
    '{"toString":1}',
    '""',
    '*a',
    '&a [*a]',
  ],
  ...[
    '0',
    '-1',
    '0.5',
    '1e999',
    'NaN',
    '999999999',
    '9'.repeat(30),
    '1-999999999',
    '9999-99-99',
    '(',
    '[',
    '',
  ],
];
const JSON_VALUES = [
  ...VALUES.map((value) => JSON.stringify(value)),
  ...['null', 'true', '[]', '[null]', '{}', '{"toString":1}', '0', '-1', '0.5', '999999999', '1e30', '1e999'],
];

const place = fc.noBias(fc.nat());
const bytesOf = (text) => Buffer.from(text).toString('latin1');
const token = fc.noBias(fc.constantFrom(...TOKENS.map(bytesOf)));

/** Changes one of the pattern's matches. */
const inMatch = (pattern, change) => (text, at, more) => {
  const matches = [...text.matchAll(pattern)];
  const { index, 0: found } = matches[at % matches.length] ?? { index: 0, 0: '' };
  return text.slice(0, index) + change(found, more, matches) + text.slice(index + found.length);
};
const inserted = (text, at, piece) =>
  text.slice(0, at % (text.length + 1)) + piece + text.slice(at % (text.length + 1));
const LINE = /^.*\n/gm;

/** Each takes the bytes as Latin-1, a place, and a value of its arbitrary. */
const mutations = (floodBytes) => ({
  cut: [3, fc.constant(), (text, at) => text.slice(0, at % (text.length + 1))],
  byte: [2, fc.noBias(fc.nat(255)), (text, at, byte) => inserted(text, at, String.fromCharCode(byte))],
  token: [10, token, inserted],
  lead: [6, token, inMatch(LINE, (line, piece) => piece + line)],
  drop: [6, fc.constant(), inMatch(/\w+|[^\w\s]/g, () => '')],
  word: [10, fc.noBias(fc.constantFrom(...VALUES)), inMatch(/\w+/g, (_word, value) => value)],
  number: [6, fc.noBias(fc.constantFrom(...VALUES)), inMatch(/\d+/g, (_number, value) => value)],
  value: [
    10,
    fc.noBias(fc.constantFrom(...VALUES)),
    inMatch(/(?<=":\s?)"[^"\n]*"|(?<=\w: ).+/g, (_old, value) => value),
  ],
  json: [
    10,
    fc.noBias(fc.constantFrom(...JSON_VALUES)),
    inMatch(/(?<=":\s?)(?:"[^"\\\n]*"|[\w.]+)/g, (_old, value) => value),
  ],
  inString: [6, token, inMatch(/(?<=":\s?")/g, (_none, piece) => JSON.stringify(piece).slice(1, -1))],
  dropLine: [6, fc.constant(), inMatch(LINE, () => '')],
  copyLine: [
    6,
    place,
    inMatch(LINE, (line, other, lines) => line + (lines[other % lines.length]?.[0] ?? '')),
  ],
  utf16: [1, fc.constant(), (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').toString('latin1')],
  flood: [
    3,
    fc.array(token, { minLength: 1, maxLength: 2 }).map((pieces) => pieces.join('')),
    (text, at, unit) =>
      text.length > floodBytes
        ? text
        : inMatch(at % 2 ? /^/gm : /\b/g, () => unit.repeat(floodBytes / unit.length))(text, at >> 1),
  ],
});

/** Inputs as `{ sample, bytes }`: nine in ten are one of the samples with a few changes, and the rest noise. */
export function inputsFrom(samples, floodBytes) {
  const mutation = fc.oneof(
    ...Object.values(mutations(floodBytes)).map(([weight, value, change]) => ({
      weight,
      arbitrary: fc.tuple(place, value).map((drawn) => (text) => change(text, ...drawn)),
    })),
  );
  const noise = fc.oneof(
    fc.uint8Array({ maxLength: 400, size: 'max' }).map((bytes) => Buffer.from(bytes).toString('latin1')),
    fc.array(token, { maxLength: 80, size: 'max' }).map((pieces) => pieces.join('')),
  );
  const changes = fc.oneof(
    { weight: 9, arbitrary: fc.array(mutation, { minLength: 1, maxLength: 4 }) },
    { weight: 1, arbitrary: noise.map((text) => [() => text]) },
  );
  return fc.tuple(place, changes).map(([at, chosen]) => {
    const sample = samples[at % samples.length];
    const text = chosen.reduce((before, change) => change(before), bytesOf(sample.text));
    return { sample, bytes: Buffer.from(text, 'latin1') };
  });
}
