import { criteriaNamed, type DeclaredTest, type TestFile } from '../model/test-names.js';

/** Tests are found by their first line and their indentation, which also serves languages without a grammar here. */
const MAX_LINE = 1000;

const STRING = String.raw`(?<quote>['"\x60])(?<name>(?:\\.|(?!\k<quote>)[^\\])*)\k<quote>`;
const CALLED = String.raw`[xf]?(?:it|test|describe|context)|specify|suite|group|scenario|subtest|testWidgets|It|Describe|Context|t\.(?:test|Run)|s\.Run|(?:Deno|RSpec)\.\w+|@test|TEST_CASE|SCENARIO|SECTION`;
const MODIFIER = String.raw`\.(?:only|skip|todo|fixme|concurrent|sequential|serial|parallel|failing|fails|describe|each|for|skipIf|runIf)`;

const DECLARATIONS = [
  // test('…'), it "…" do, test.each(cases)('…'), and the last line of a table of cases.
  String.raw`^(?:await |void )?(?:${CALLED})(?:${MODIFIER})*(?:\(.*\)(?=\())?[( ] *${STRING}`,
  String.raw`^(?:[\]}]+\)|\x60)\( *${STRING}`,
  String.raw`^(?:(?:async|public|static|final) )*(?:def|func|function|sub) (?:\([^)]*\) )?(?<name>[tT]est\w*)`,
  String.raw`^(?<name>test\w*) *\(\) *\{`,
  String.raw`^(?:TYPED_)?TEST(?:_[FP])?\( *(?<suite>\w+), *(?<name>\w+)`,
  String.raw`^(?:Scenario(?: Outline)?|Example): *(?<name>.+)`,
].map((source) => new RegExp(source));

/** These hold tests, and are none themselves. */
const CONTAINER =
  /^(?:(?:public|private|internal|static|final|sealed|pub) )*(?:class|mod|(?:RSpec\.)?describe) (?<name>\w[\w:]*(?<!:))/;
const GROUP = /^(?:\w+\.)?[xf]?(?:describe|context|suite|group)\b/i;

const MARKS = /^(?:(?:@(?!test ["'])[\w.]+(?:\(.*?\))?(?= |$)|#?\[.*?\](?= |$)) *)+/;
/** A decorator or a table of cases that goes on in the lines below. */
const LONG_MARK = /^(?:@\w[\w.]*\($|(?:it|test|describe)[\w.]*\.each[(`](?!.*\)\())/;
const TEST_MARK =
  /@(?:\w+\.)*(?:Parameterized|Repeated)?Test\b|#\[(?:\w+::)*(?:test|rstest|test_case|Test)\b|[[ ](?:Fact|Theory|Test|TestCase|TestMethod|DataTestMethod)\b/;
const MARKED_FUNCTION = /(?:`(?<quoted>[^`]+)`|(?<![\w@])(?<name>\w+))(?:<[^<>]*>)? *\(/;
const DISPLAY_NAME = /(?:DisplayName|TestDox|@Test)(?:\(| *= *)["'](.+?)["'][,)]/;
const SKIP_MARK = /\bmark\.(?:skip|xfail)|\bunittest\.skip|#\[ignore|[@[ ](?:Disabled|Ignore)\b|\bSkip *=/;
const SKIP_CALL =
  /^(?:x(?:it|test|describe|context)\b|[\w.]*\.(?:skip|todo|fixme)\b)|\b(?:skip|todo): *(?:true|['"])/;
const SKIP_BODY = /^(?:t\.(?:Skip|skip|todo)\w*\(|(?:self\.skipTest|pytest\.skip)\(|skip(?: ["']|$))/;
const COMMENT = /^(?:\/\/|#(?!\[)|\*|--)/;

interface Block extends Omit<DeclaredTest, 'text'> {
  indent: number;
  lines: string[];
  isTest: boolean;
}

function declarationAt(line: string, marks: string) {
  const container = CONTAINER.exec(line)?.groups?.name;
  if (container) return { name: container, isTest: false };
  const marked = TEST_MARK.test(marks) ? MARKED_FUNCTION.exec(line)?.groups : undefined;
  const found = marked ?? DECLARATIONS.map((form) => form.exec(line)?.groups).find(Boolean);
  const name = (found?.quoted ?? found?.name)?.replace(/\\[nt]/g, ' ').replace(/\\(.)/g, '$1');
  if (name === undefined) return undefined;
  const shown = DISPLAY_NAME.exec(marks)?.[1];
  return { name: shown ?? name, alias: shown && name, suite: found?.suite, isTest: true };
}

/** Blanks the comments that begin a line. */
function codeLines(text: string): string[] {
  let inComment = false;
  return text.split('\n').map((whole) => {
    const line = whole.trim();
    const isComment = inComment || line.startsWith('/*');
    inComment = isComment && !line.includes('*/');
    return isComment || COMMENT.test(line) ? '' : whole.slice(0, MAX_LINE).trimEnd();
  });
}

function declaredTests(lines: string[]): DeclaredTest[] {
  const blocks: Block[] = [];
  const open: Block[] = [];
  let above: string[] = [];
  let markIndent: number | undefined;
  for (const [at, whole] of lines.entries()) {
    const line = whole.trimStart();
    if (line === '') continue;
    const indent = whole.length - line.length;
    // A bracket on a line of its own belongs to the declaration above it.
    while (indent <= (open.at(-1)?.indent ?? -1) && !/^(?:\{$|\).*[:{]$)/.test(line)) open.pop();
    const own = MARKS.exec(line)?.[0] ?? '';
    const rest = line.slice(own.length);
    const isInMark = indent > (markIndent ?? Infinity) || (indent === markIndent && line === ')');
    if (!isInMark) markIndent = LONG_MARK.test(rest) ? indent : undefined;
    if (rest === '' || markIndent !== undefined) {
      above.push(line);
      continue;
    }
    const marks = [...above, own].join(' ');
    const start = rest.endsWith('(') ? rest + (lines[at + 1]?.trim() ?? '') : rest;
    const found = declarationAt(start, marks);
    const parent = open.at(-1);
    if (found) {
      const { suite, ...named } = found;
      const suites = [...open.map(({ name }) => name), ...(suite ? [suite] : [])];
      const skipped =
        Boolean(parent?.skipped) || SKIP_MARK.test(marks) || SKIP_CALL.test(`${marks} ${start}`.trimStart());
      const block = { ...named, suites, skipped, indent, lines: [...above, line] };
      block.isTest &&= !GROUP.test(rest);
      if (parent) parent.isTest = false;
      blocks.push(block);
      open.push(block);
    } else if (parent) {
      parent.lines.push(...above, line);
      parent.skipped ||= parent.lines.length <= 3 && SKIP_BODY.test(line);
    }
    above = [];
  }
  return blocks
    .filter(({ isTest }) => isTest)
    .map(({ name, alias, suites, skipped, lines }) => ({
      name,
      alias,
      suites,
      skipped,
      text: lines.join('\n'),
    }));
}

/** A bare id is no name: any code may hold one. */
function labelsIn(lines: string[]): string[] {
  const strings = lines
    .filter((line) => criteriaNamed(line).length > 0 && !declarationAt(line.trimStart(), ''))
    .flatMap((line) => [...line.matchAll(new RegExp(STRING, 'g'))])
    .map(({ groups }) =>
      (groups?.name ?? '').replace(/^(?:not )?ok\b[ \d]*(?:- )?| # (?:skip|todo)\b.*/gi, ''),
    );
  const isName = (label: string) =>
    criteriaNamed(label).length > 0 && !/^\W*[a-z]{2}[-_ ]?\d+\W*$/i.test(label);
  return [...new Set(strings.filter(isName))];
}

export function readTests(path: string, text: string): TestFile {
  if (criteriaNamed(text).length === 0) return { path, tests: [], labels: [] };
  const lines = codeLines(text);
  return { path, tests: declaredTests(lines), labels: labelsIn(lines) };
}
