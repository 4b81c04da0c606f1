import { realpathSync } from 'node:fs';
import { checkDocuments } from '../../docs/check.js';
import { factsOf, layerNames, ruleReference, type RuleFacts } from '../../docs/reference.js';
import { REFUSALS } from '../../docs/rules/files.js';
import { RULES, rulesNamed } from '../../docs/rules/registry.js';
import { specloomHome } from '../../formats/home.js';
import { registerIfPossible } from '../../formats/host.js';
import type { CheckResult } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { asJson, EXIT, oneOf, type ExitCode, type Handler, type Invocation } from '../invocation.js';
import { forGitHub, forSarif, forTerminal } from '../render-findings.js';
import { columns } from '../render.js';

function formatOf<Name extends string, T>({ options }: Invocation, formats: Record<Name, T>): T {
  const names = Object.keys(formats).filter((key): key is Name => key in formats);
  const name = oneOf('--format', names, options.format ?? 'terminal');
  if (options.json && options.format !== undefined && name !== 'json')
    throw inputError(`--json and --format ${name} ask for different outputs. Give one of them.`);
  return formats[name];
}

export function exitFor({
  findings,
  documents,
  errors,
}: Pick<CheckResult, 'findings' | 'documents' | 'errors'>): ExitCode {
  if (findings.some(({ code }) => code === REFUSALS.dialect.code)) return EXIT.badInput;
  return errors > 0 || documents.some(({ status }) => status === 'FAIL') ? EXIT.failed : EXIT.done;
}

export const check: Handler = async (invocation) => {
  const { args, options, cwd, result } = invocation;
  const write = formatOf<string, (checked: CheckResult) => string>(invocation, {
    terminal: (checked) => forTerminal(checked, realpathSync(cwd)),
    json: asJson,
    sarif: (checked) => asJson(forSarif(checked)),
    github: forGitHub,
  });
  const checked = await checkDocuments(args, { cwd, strict: options.strict, external: options.external });
  await registerIfPossible(specloomHome(), checked.root);
  result(checked, options.json ? '' : write(checked));
  return exitFor(checked);
};

const RUNS = { always: '', strict: ', with --strict', agent: ', judged by an agent in docs review' };

const explain = (rule: RuleFacts) =>
  `${rule.code}: ${rule.finds}\n${columns(
    [
      ['Layers', layerNames(rule)],
      ['Severity', rule.severity + RUNS[rule.runs]],
      ...(rule.aliases.length > 0 ? [['Also called', rule.aliases.join(', ')]] : []),
      ['What to do', rule.advice],
      [
        'docs fix',
        rule.fix
          ? `${rule.fix.does} (${rule.fix.phase}, ${rule.fix.confidence})`
          : 'Leaves it to an agent or a person',
      ],
    ],
    '  ',
  )}`;

export const rules: Handler = (invocation) => {
  const [name] = invocation.args;
  const chosen = (name === undefined ? RULES : rulesNamed(name).map(({ rule }) => rule)).map(factsOf);
  if (chosen.length === 0)
    throw inputError(`There is no rule ${name ?? ''}. For a list, run: specloom docs rules`);
  const list = () =>
    columns(
      chosen.map((rule) => [
        rule.code,
        rule.severity,
        rule.runs,
        rule.layers.length > 3 && layerNames(rule) !== 'all' ? 'most' : layerNames(rule),
        rule.finds,
      ]),
    );
  const write = formatOf(invocation, {
    terminal: () => (name === undefined ? list() : chosen.map(explain).join('\n\n')),
    json: () => asJson({ rules: chosen }),
    markdown: ruleReference,
  });
  invocation.result({ rules: chosen }, write());
  return Promise.resolve(EXIT.done);
};
