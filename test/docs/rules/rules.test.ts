import { check } from '../../../src/docs/check.js';
import { findingsOf } from '../../../src/docs/findings.js';
import { RULES } from '../../../src/docs/rules/registry.js';
import { filesWith, REQ, swap } from './example.js';
import { FIXTURES } from './fixtures.js';
import { projectOf } from './overlay.js';

async function checked(mutations, strict, file?) {
  const files = filesWith(mutations);
  const project = await projectOf(files, strict);
  const entries = new Set(
    file ? [project.inventory.entries.get(file) ?? []].flat() : project.inventory.entries.values(),
  );
  return { files, ...check(project, { entries: [...entries], refused: [], others: [], folders: [] }) };
}

/** A finding that is not expected shows with its message. */
const codesOf = (findings, expected) =>
  findings.map(({ code, message }) => (expected.includes(code) ? code : `${code} ${message}`)).sort();

const firing = FIXTURES.filter(({ at }) => at);
const nearMisses = FIXTURES.filter(({ at }) => !at);
const titled = (fixtures) => fixtures.map((one) => [one.code, one.name, one]);

test.each([false, true])(
  'the example is flawless, and claims what is computed (strict: %s)',
  async (strict) => {
    const { findings, documents } = await checked([], strict);
    expect(findings).toEqual([]);
    expect(new Set(documents.map(({ type }) => type)).size).toBe(11);
    for (const { status, score, readiness } of documents) {
      expect([status, score]).toEqual(['PASS', 100]);
      for (const { claimed, computed } of readiness) expect([claimed, computed]).toEqual([100, 100]);
    }
  },
);

test('every rule that code decides has a fixture that fires it, and a near miss', () => {
  // These need more than text in files: bytes, symbolic links, a drift cache, a server.
  const elsewhere = /^(?:FILE-00[1-57]|(?:VAL|FIX)-H\d+|REV-L002|REV-D\d+)$/;
  const lacking = RULES.filter(({ agent, code }) => !agent && !elsewhere.test(code)).filter(
    (rule) => ![firing, nearMisses].every((fixtures) => fixtures.some((one) => one.rule === rule)),
  );
  expect(lacking.map(({ code, layers }) => `${code} ${layers ?? ''}`)).toEqual([]);
});

test.each(titled(firing))('%s finds %s', async (code, _name, fixture) => {
  const { rule, mutations, strict, at, also = [], severity = rule.severity, says = /./ } = fixture;
  const { findings, files } = await checked(mutations, strict);
  expect(codesOf(findings, [code, ...also])).toEqual([code, ...also].sort());

  const finding = findings.find((one) => one.code === code);
  const [file, text] = at;
  expect(finding).toMatchObject({ file, severity, message: expect.stringMatching(says) });
  if (text === undefined) expect(finding.line).toBe(1);
  else expect(files.get(file).split('\n')[finding.line - 1]).toContain(text);

  const confidence = fixture.assisted ? 'auto-assisted' : fixture.safe ? 'auto-safe' : rule.fix?.[1];
  expect(finding.confidence).toBe(fixture.manual || !confidence ? 'manual-required' : confidence);

  if (strict) {
    const lenient = await checked(mutations, false, file);
    expect(lenient.findings.map((one) => one.code)).not.toContain(code);
  }
});

test.each([
  ['PRD-E006', 'no Traceability', ['REV-S001', 'XDOC-009']],
  ['CTR-E011', 'no title', ['REV-OA002']],
  ['REV-L010', 'a broken link to a SPEC', ['REV-L001', 'XDOC-008', 'AP-005']],
])('%s for %s lists the other codes of that defect', async (code, name, aliases) => {
  const { findings } = await checked(
    firing.find((one) => one.code === code && one.name === name).mutations,
    false,
  );
  expect(findings).toMatchObject([{ code, aliases }]);
});

test('a tag that is copied from a range keeps the elements between its ends', async () => {
  const project = await projectOf(filesWith(swap(REQ, '@ears: EARS.01.25.01\n', '')));
  const [{ hit }] = findingsOf(project.at(REQ), project);
  expect(hit.fix.does).toBe('Adds @ears: EARS.01.25.01, EARS.01.25.02, EARS.01.25.03, EARS.01.25.04');
});

test.each(titled(nearMisses))('%s spares %s', async (_code, _name, { mutations, strict, also = [] }) => {
  const { findings } = await checked(mutations, strict);
  expect(codesOf(findings, also)).toEqual(also.toSorted());
});
