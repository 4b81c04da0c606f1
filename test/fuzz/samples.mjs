// Valid inputs of each reader, as `{ text }` with what else that reader needs: the `path`, and the files `beside` it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { kickoff, plan, spec } from '../support/documents.mjs';

const read = (...path) => readFileSync(join(...path), 'utf8');
const texts = (...all) => all.map((text) => ({ text }));
const eachOf = (files, more) =>
  Object.entries(files).map(([path, text]) => ({ path, text, beside: files, ...more }));

export const EXAMPLE = 'examples/layered';
const LAYERED = readdirSync(join(EXAMPLE, 'docs'), { recursive: true })
  .filter((path) => /\.\w+$/.test(path))
  .sort()
  .map((path) => ({ path: `docs/${path}`, text: read(EXAMPLE, 'docs', path) }));
const TASKS = LAYERED.find(({ path }) => path.includes('11_TASKS'));

const TICKET = `---
labels: [bug]
after: 2, 3
---
# Export *CSV*

Depends on #4 and [the parser](https://github.com/acme/shop/issues/5 "title"). Blocked by: PROJ-7

- [ ] Quote \`"a,b"\` <!-- later --> <b hidden>never</b>
  > ~~after #6~~ ![shot][one]

| Column | Type |
| --- | --- |
| sum | money |

\`\`\`js
csv(rows);
\`\`\`

[one]: shot.png
`;

const WIKI = `h1. Export
*Bold* _slanted_ -gone- {{code}} [site|https://example.com] [~someone] !shot.png|thumbnail!
* one
*# two
||a||b||
|1|2|
{code:js}csv(rows){code}
{quote}Said{quote}
{panel:title=Note}{color:red}Mind{color}{panel}
`;

const node = (type, attrs, ...content) => ({ type, attrs, content });
const words = node(
  'paragraph',
  {},
  { type: 'text', text: 'Export', marks: [{ type: 'link', attrs: { href: 'a' } }] },
);
const ADF = node(
  'doc',
  {},
  node('heading', { level: 2 }, { type: 'text', text: 'Goal', marks: [{ type: 'strong' }] }),
  node('orderedList', { order: 3 }, node('listItem', {}, words)),
  node('table', {}, node('tableRow', {}, node('tableCell', { colspan: 2, rowspan: 1 }, words))),
  node('paragraph', {}, node('date', { timestamp: '1700000000000' }), node('mention', { text: '@a' })),
  node('codeBlock', { language: 'js' }, { type: 'text', text: 'csv()' }),
  node('panel', { panelType: 'info' }, node('taskList', {}, node('taskItem', { state: 'DONE' }, words))),
);

const CONFIG = {
  agent: 'mine',
  roles: { review: 'codex' },
  agents: { mine: { command: ['node', 'agent.mjs'], price: { input: 3, output: 15 } } },
  gates: ['spec', 'wf4-review'],
  verify: { test: 'npm test' },
  budget: { usd: 20, agent_runs: 60 },
  worktree: { copy: ['.env'] },
  github: { repo: 'acme/shop', api_url: 'https://git.example.com/api/v3' },
  jira: { domain: 'acme' },
  watch: { poll_seconds: 30 },
};

const FOLDER = 'docs/specs/001-search';
const taskFile = (id, front) => `---
id: ${id}
title: Part ${id.slice(-1)}
spec: ${FOLDER}
${front}
---

## Acceptance Criteria

- [ ] AC-1: It works (REQ-001)

## Files to Create

- \`src/part.ts\`
`;

const SPECS_TASKS = `# Search

### T1: Part 1 [P]

**Status**: Pending
**Where**: \`src/part.ts\`
**Requirement**: SRCH-01
**Done when**:

- [ ] It works

### T2: Part 2

**Depends on**: T1 (its types)
**Done when**:

- [x] It works
`;

const ANSWER = JSON.stringify({
  summary: 'Read it.',
  verdict: 'request-changes',
  size: 'small',
  findings: [{ id: 'F1', severity: 'must', file: './a.js:3', line: 3, message: 'No quotes.' }],
  criteria: [{ id: 'AC-1', met: false, evidence: 'Seen.' }],
  usage: { usd: 0.1, input_tokens: 9, output_tokens: 8 },
});

const NOTICES = [
  'Usage limit reached|1770000000',
  'You have hit your usage limit. It resets 3:30pm (Europe/Paris)',
  'Rate limit exceeded. Try again in 2 hours 5 minutes.',
  'Quota exceeded; resets at 2026-03-11T04:00:00Z',
];

function recorded(agent) {
  const folder = join('test/agents/recorded', agent);
  return readdirSync(folder).flatMap((step) => {
    const { stderr, exitCode } = JSON.parse(read(folder, step, 'end.json'));
    const output = {
      stdout: read(folder, step, 'stdout.jsonl'),
      stderr,
      exitCode,
      scratch: join(folder, step),
    };
    return ['stdout', 'stderr'].flatMap((stream) =>
      output[stream] ? { agent, output, stream, text: output[stream] } : [],
    );
  });
}

const printed = (stream, exitCode) => (text) => ({
  agent: 'mine',
  output: { stdout: '', stderr: '', exitCode, scratch: '' },
  stream,
  text,
});

export const SAMPLES = {
  'ticket: Markdown': texts(TICKET, read('examples/demo/project/.wf/tickets/1.md')),
  'ticket: Jira wiki': texts(WIKI),
  'ticket: Jira ADF': texts(JSON.stringify(ADF, null, 1)),
  'config: JSON': [{ path: '.wf/config.json', text: JSON.stringify(CONFIG, null, 2) }],
  'config: YAML': [{ path: '.wf/config.yaml', text: stringify(CONFIG) }],
  'tasks: folder': eachOf(
    {
      [`${FOLDER}/tasks/TASK-001.md`]: taskFile('TASK-001', 'status: pending # by hand\nlang: typescript'),
      [`${FOLDER}/tasks/TASK-002.md`]: taskFile('TASK-002', 'dependencies:\n  - "TASK-001"\noptional: false'),
    },
    { source: FOLDER },
  ),
  'tasks: .specs': eachOf(
    { '.specs/features/search/tasks.md': SPECS_TASKS },
    { source: '.specs/features/search' },
  ),
  'tasks: TASKS document': [{ ...TASKS, source: TASKS.path }],
  'tasks: plan': [plan(3), read('examples/demo/script/03_PLAN.md')].map((text) => ({
    path: 'docs/search-plan.md',
    source: 'docs/search-plan.md',
    text,
  })),
  'work documents': [
    ...Object.entries({ kickoff: kickoff(), spec: spec(), plan: plan(2) }),
    ['spec', read('examples/demo/script/02_SPEC.md')],
  ].map(([kind, text]) => ({ kind, text })),
  'report: document review': texts(
    `---\ncustom_fields:\n  parent_doc: BRD-01\n  review_date: 2026-03-10\n  review_time: "12:00:00"\n---\n# Review\n\n## Errors\n\n| Code | Severity | Issue | Location |\n|---|---|---|---|\n| REV-L001 | error | A broken link | BRD-01_tool_library.md:12 |\n`,
  ),
  'report: task review': texts(
    '---\nreview_status: PASSED\n---\n# Review\n',
    '# Review\n\n- **Verdict:** Failed\n',
  ),
  'report: critique': texts(
    '# Review\n\n> **Original**: a.md\n\n### High Priority\n\n| # | Location | Issue | Suggestion | Status |\n|---|---|---|---|---|\n| 1 | a | `b|c` | d | |\n| 2 | a | b | c | Fixed (2029-05-06) |\n\n### Future Considerations\n\n- Milk\n  - Oat\n',
  ),
  'report: JUnit': texts(
    '<?xml version="1.0"?>\n<testsuites>\n<testsuite name="cart" tests="3">\n<testcase classname="cart" name="adds &amp; sums" time="0.1"/>\n<testcase name="fails" file="a.js"><failure message="no"><![CDATA[trace]]></failure></testcase>\n<testcase name="later"><skipped/></testcase>\n</testsuite>\n</testsuites>\n',
  ),
  'report: TAP': texts(
    'TAP version 13\n# Subtest: cart\n    ok 1 - adds\n    not ok 2 - sums\n      ---\n      duration_ms: 1\n      error: no\n      ...\n    1..2\nnot ok 1 - cart\nok 2 - later # SKIP\n1..2\n',
  ),
  'report: coverage': texts(
    'TN:\nSF:src/a.js\nDA:1,1\nDA:2,0\nLF:2\nLH:1\nend_of_record\n',
    '<coverage line-rate="0.5" lines-valid="2">\n<sources><source>src</source></sources>\n<packages><package><classes><class filename="a.py">\n<lines><line number="1" hits="1"/></lines>\n</class></classes></package></packages>\n</coverage>\n',
    '<report>\n<group><package name="a"><sourcefile name="A.java">\n<counter type="LINE" missed="1" covered="1"/>\n</sourcefile></package></group>\n</report>\n',
  ),
  'layered documents': LAYERED,
  ...Object.fromEntries(
    ['claude', 'codex', 'gemini', 'copilot', 'opencode'].map((agent) => [`agent: ${agent}`, recorded(agent)]),
  ),
  'agent: command': [
    ...[ANSWER, `Done.\n\`\`\`json\n${ANSWER}\n\`\`\`\n`, ...NOTICES].map(printed('stdout', 0)),
    ...NOTICES.map(printed('stderr', 1)),
  ],
};
