import { relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { grouped } from '../docs/read/inventory.js';
import { factsOf } from '../docs/reference.js';
import { rulesNamed } from '../docs/rules/registry.js';
import { packageVersion } from '../formats/home.js';
import {
  counted,
  describeTally,
  isDrift,
  type CheckResult,
  type DocumentFinding,
  type DocumentResult,
} from '../model/documents.js';
import { oneLine } from '../model/untrusted.js';
import { columns } from './render.js';

/** A path of the project, as the user would type it. */
export const shownFrom = (cwd: string, root: string) => (path: string) =>
  relative(cwd, resolve(root, path)) || '.';

export function findingLines(findings: DocumentFinding[], shown: (path: string) => string): string[] {
  return [...grouped(findings, ({ file }) => file)].map(([file, own]) => {
    const rows = own.map(({ line, severity, code, message, confidence }) => [
      String(line),
      severity,
      code,
      `${oneLine(message, 400)}${confidence === 'manual-required' ? '' : isDrift({ code }) ? ' [--auto-merge]' : ' [fixable]'}`,
    ]);
    return `${shown(file)}\n${columns(rows, '  ')}`;
  });
}

export const scoreRows = (documents: DocumentResult[]) =>
  documents.map(({ id, status, score, readiness }) => [
    id,
    status,
    score === null ? 'no score' : `${score}/100`,
    readiness
      .map(
        ({ name, computed, claimed }) =>
          `${name} ${computed}${claimed === null ? '' : ` (claims ${claimed})`}`,
      )
      .join(', '),
  ]);

export function forTerminal(result: CheckResult, cwd: string): string {
  const { documents, findings, skipped, root } = result;
  const shown = shownFrom(cwd, root);
  const verdicts = [...grouped(documents, ({ status }) => status)]
    .map(([status, own]) => `${own.length} ${status}`)
    .join(', ');
  const fixable = findings.filter((one) => one.confidence !== 'manual-required' && !isDrift(one)).length;
  const summary = [
    skipped.length > 0 && `Not layered documents, and not checked: ${skipped.map(shown).join(', ')}`,
    `${counted(documents.length, 'document')}${verdicts && ` (${verdicts})`}: ${describeTally(result)}.`,
    fixable > 0 && `${fixable} can be fixed by: specloom docs fix <id, file or folder> --all`,
    findings.length > 0 && 'To have a rule explained: specloom docs rules <code>',
  ];
  return [...findingLines(findings, shown), columns(scoreRows(documents)), summary.filter(Boolean).join('\n')]
    .filter(Boolean)
    .join('\n\n');
}

const percent = (marks: RegExp) => (text: string) =>
  text.replace(marks, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
const [asData, asProperty] = [percent(/[%\r\n]/g), percent(/[%\r\n:,]/g)];

/** Workflow commands, which GitHub Actions shows on the lines of a pull request. */
export function forGitHub(result: CheckResult): string {
  const lines = result.findings.map(
    ({ severity, file, line, code, message, suggestion }) =>
      `::${severity === 'info' ? 'notice' : severity} file=${asProperty(file)},line=${line},title=${asProperty(code)}::${asData(`${message} ${suggestion}`)}`,
  );
  const low = result.documents.filter(({ status, errors }) => status === 'FAIL' && errors === 0);
  const scores = low.map(
    ({ id, path, score }) =>
      `::error file=${asProperty(path)},line=1,title=Review score::${id} fails with a score of ${score ?? 'none'}.`,
  );
  return [
    ...lines,
    ...scores,
    `${counted(result.documents.length, 'document')}: ${describeTally(result)}.`,
  ].join('\n');
}

/** One code can be several rules, so the layer is part of the id where it has to be. */
function sarifRule({ code, layer }: DocumentFinding) {
  const [named] = rulesNamed(layer ? `${layer}:${code}` : code);
  const facts = named && factsOf(named.rule);
  return {
    id: layer && rulesNamed(code).length > 1 ? `${layer}:${code}` : code,
    shortDescription: { text: facts?.finds ?? code },
    help: { text: facts?.advice ?? '' },
  };
}

export function forSarif({ findings, root }: CheckResult): object {
  const keyOf = ({ layer, code }: DocumentFinding) => `${layer ?? ''}:${code}`;
  const rules = new Map(
    [...new Map(findings.map((finding) => [keyOf(finding), finding]))].map(([key, finding]) => [
      key,
      sarifRule(finding),
    ]),
  );
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: {
          driver: {
            name: 'specloom',
            version: packageVersion(),
            rules: [...new Map([...rules.values()].map((rule) => [rule.id, rule])).values()],
          },
        },
        originalUriBaseIds: { ROOT: { uri: pathToFileURL(`${root}/`).href } },
        results: findings.map((finding) => ({
          ruleId: rules.get(keyOf(finding))?.id,
          level: finding.severity === 'info' ? 'note' : finding.severity,
          message: { text: `${finding.message} ${finding.suggestion}` },
          locations: [
            {
              physicalLocation: {
                artifactLocation: {
                  uri: finding.file.split('/').map(encodeURIComponent).join('/'),
                  uriBaseId: 'ROOT',
                },
                region: { startLine: finding.line },
              },
            },
          ],
          properties: { confidence: finding.confidence },
        })),
      },
    ],
  };
}
