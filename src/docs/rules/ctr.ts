import { nodeAt, type YamlEntry } from '../../formats/yaml-tree.js';
import { fenced, inlineText, markdownTable } from '../../model/untrusted.js';
import { contractOf, isFailure, mediaOf, namesParties, resolved, type Contract } from '../read/contract.js';
import type { Doc } from '../read/document.js';
import { once } from '../read/page.js';
import type { Project } from '../read/project.js';
import { hasTable, TIMED } from '../read/requirement.js';
import { tablesIn, textOf, type Section } from '../read/sections.js';
import { absentOrEmpty, subsection, written } from './parts.js';
import { append, ASSISTED, mentions, rulesOf, type Hit } from './rule.js';
import { nullTags } from './tag-chain.js';

export const listsCodes = (part: Section | undefined) =>
  hasTable(part, /code|status/i) ||
  tablesIn(part).some(({ rows }) =>
    rows.some((row) => part?.page.words(row).some((word) => /^(?:[A-Z][A-Z\d_]{2,}|[45]\d\d)$/.test(word))),
  );

function errorTable(doc: Doc, part: Section) {
  const contract = contractOf(doc);
  const rows = (contract?.operations ?? []).flatMap(({ name, responses }) =>
    responses
      .filter(isFailure)
      .map(({ key, node }) => [
        key,
        inlineText(name),
        inlineText(nodeAt(resolved(contract?.root, node), 'description')?.text?.slice(0, 300) ?? ''),
      ]),
  );
  return rows.length > 0
    ? append(part, markdownTable(['Status Code', 'Operation', 'Meaning'], rows))
    : undefined;
}

export const EXAMPLE_KINDS = {
  success: /success|\b20[0-4]\b|happy|accepted/i,
  failure: /fail|error|\b[45]\d\d\b|invalid|reject/i,
};

const exampleIn = once((content: YamlEntry[]) =>
  content
    .map(
      ({ node }) => nodeAt(node, 'example') ?? nodeAt(nodeAt(node, 'examples')?.entries?.[0]?.node, 'value'),
    )
    .find(Boolean),
);

function firstExample(contract: Contract, kind: string): string | undefined {
  for (const { name, responses } of contract.operations) {
    for (const { key, node } of responses.filter((one) => isFailure(one) === (kind === 'failure'))) {
      const example = exampleIn(mediaOf(contract, node));
      if (example)
        return `A ${kind} of ${inlineText(name)}, with the status ${key}:\n\n${fenced(JSON.stringify(example.value, null, 2), 'json')}`;
    }
  }
  return undefined;
}

function copiedExamples(doc: Doc, part: Section) {
  const contract = contractOf(doc);
  const blocks = Object.entries(EXAMPLE_KINDS)
    .filter(([, looks]) => !looks.test(textOf(part)))
    .map(([kind]) => contract && firstExample(contract, kind));
  return blocks.every(Boolean) ? append(part, blocks.join('\n\n')) : undefined;
}

export const VERSION_POLICY = /semantic|semver|\bmajor\b|breaking|version(?:ing)? policy/i;
const POLICY =
  'Versions are MAJOR.MINOR.PATCH. MAJOR goes up with a breaking change, MINOR with a compatible addition, and PATCH with a correction.';

const GROUP_FROM = 30;

/** Said once for the layer, at its first contract that is in no group. */
function groupingAdvice(doc: Doc, project: Project): Hit[] {
  const all = project.beside(doc).filter(({ main }) => main.type === 'CTR');
  const loose = all.filter(
    ({ main }) => main.path.slice(main.layerFolder?.length ?? 0).split('/').length <= 3,
  );
  return all.length >= GROUP_FROM && loose.length >= 3 && loose[0]?.main.path === doc.main.path
    ? [{ message: `${loose.length} of ${all.length} contracts are in no grouping folder.` }]
    : [];
}

export const ctrRules = rulesOf('CTR', [
  absentOrEmpty('CTR-E013', 'Error Handling'),
  {
    code: 'CTR-E015',
    severity: 'error',
    finds: 'Contract Definition does not name both a provider and a consumer.',
    advice: 'Name both parties.',
    check: written(
      'Contract Definition',
      (_doc, part) => !namesParties(textOf(part)) && 'The provider or the consumer is not named.',
    ),
  },
  {
    code: 'CTR-E016',
    severity: 'error',
    finds: 'Error Handling has no table of codes.',
    advice: 'Add a table of error codes.',
    fix: ['content', ASSISTED, "Builds it from the YAML's error responses"],
    check: written(
      'Error Handling',
      (_doc, part) => !listsCodes(part) && 'There is no table of error codes.',
      errorTable,
    ),
  },
  {
    code: 'CTR-W001',
    severity: 'warning',
    finds: 'Context has no problem statement.',
    advice: 'Say which problem the contract solves.',
    fix: ['content', ASSISTED, 'Adds the part with a [TODO]'],
    check: written(
      'Context',
      (_doc, part) => !/problem/i.test(textOf(part)) && 'The context states no problem.',
      subsection('Problem Statement', 'state the problem'),
    ),
  },
  {
    code: 'CTR-W002',
    severity: 'warning',
    finds: 'Examples lacks a success or a failure.',
    advice: 'Show one of each.',
    fix: ['content', ASSISTED, "Copies the YAML's examples"],
    check: written(
      'Examples',
      (_doc, part) => {
        const absent = Object.entries(EXAMPLE_KINDS).filter(([, looks]) => !looks.test(textOf(part)));
        return (
          absent.length > 0 && `There is no example of a ${absent.map(([kind]) => kind).join(' or a ')}.`
        );
      },
      copiedExamples,
    ),
  },
  nullTags('CTR-W003'),
  {
    code: 'CTR-W004',
    severity: 'warning',
    finds: 'Versioning Strategy has no version policy.',
    advice: 'Say which changes raise which number.',
    fix: ['content', ASSISTED, 'Adds the policy of semantic versioning'],
    check: mentions('Versioning Strategy', VERSION_POLICY, 'No version policy is stated.', POLICY),
  },
  {
    code: 'CTR-W006',
    severity: 'warning',
    finds: 'Verification does not mention contract tests.',
    advice: 'Say how both parties test against the contract.',
    fix: ['content', ASSISTED, 'Adds the part with a [TODO]'],
    check: written(
      'Verification',
      (_doc, part) =>
        !/contract[ -]test|consumer.driven|\bpact\b/i.test(textOf(part)) && 'No contract test is mentioned.',
      subsection('Contract Tests', 'describe the contract tests'),
    ),
  },
  {
    code: 'CTR-I001',
    severity: 'info',
    strict: true,
    finds: 'No performance figure is given.',
    advice: 'State one.',
    check: mentions('Quality Attributes', TIMED, 'No performance figure is given.'),
  },
  {
    code: 'CTR-I002',
    severity: 'info',
    strict: true,
    finds: 'No migration strategy is given.',
    advice: 'Say how consumers move to a new version.',
    check: mentions(undefined, /migrat/i, 'No migration strategy is given.'),
  },
  {
    code: 'CTR-I003',
    severity: 'info',
    strict: true,
    finds: 'No alternatives are given.',
    advice: 'Say what else was weighed.',
    check: mentions(undefined, /alternative/i, 'No alternatives are given.'),
  },
  {
    code: 'CTR-I004',
    severity: 'info',
    finds: 'There are 30 contracts or more, and three or more are in no grouping folder.',
    advice:
      'Move each three or more that belong together into a folder such as agents, mcp, infra or shared.',
    check: groupingAdvice,
  },
]);
