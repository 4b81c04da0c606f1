import type { CommandSpec } from './spec.js';

const checking = () => import('../commands/check.js');
const revising = () => import('../commands/revise.js');

const budget = {
  '--budget-usd <dollars>': 'the most that the agent may cost',
  '--budget-runs <count>': 'the most agent runs that may be used',
};
const rules = { '--strict': 'also run the strict rules', '--external': 'also try the links to the web' };

const thresholds = {
  '--tier1-threshold <percent>': 'a smaller change upstream is tier 1 (default 5)',
  '--tier2-threshold <percent>': 'a larger change upstream is tier 3 (default 15)',
};

const check: CommandSpec = {
  summary: 'Check layered documents, with no server or agent',
  description:
    'Checks BRD, PRD, EARS, BDD, ADR, SYS, REQ, CTR, SPEC, TSPEC and TASKS documents and scores them. A target is a file, a folder, a glob or an id; with none, it is the current folder.',
  example: 'docs check docs/07_REQ SPEC-01',
  options: {
    ...rules,
    '--format <name>': 'terminal, json, sarif or github',
  },
  load: async () => (await checking()).check,
};

const review: CommandSpec = {
  summary: 'Write a review report, or a critique of any other document',
  description:
    "Writes a numbered report beside each layered document, with the agent's judgement if one is configured. Any other file gets a critique in docs/reviews/.",
  example: 'docs review REQ-03 README.md',
  options: { ...rules, '--code-only': 'ask no agent about layered documents', ...budget },
  load: async () => (await revising()).review,
};

const fix: CommandSpec = {
  summary: 'Fix layered documents, or apply critiques',
  description:
    'Makes the fixes that code can make in layered documents, with a backup and a report. For any other file, an agent applies its critique.',
  example: 'docs fix docs --all --dry-run',
  options: {
    '--all': 'every document in a folder; every open finding of a critique',
    '--dry-run': 'show the diff, and write nothing',
    '--safe-only': 'make only the auto-safe fixes',
    '--fix-types <list>':
      'only these: structure, missing_files, broken_links, element_ids, content, references, drift, yaml, contracts',
    '--only <list>': 'the same as --fix-types',
    '--review-report <file>': 'the report to work from, in place of the latest',
    '--no-create-missing': 'create no linked file that is missing',
    '--no-update-drift-cache': 'leave drift caches as they are',
    '--no-backup': 'keep no backup once the fix is written',
    '--prune-reports': "delete the document's older fix reports",
    '--type-check': 'run mypy on the contracts of a TASKS document',
    ...rules,
    '--auto-merge': 'merge upstream drift; tier 3 waits at a gate',
    '--cascade': 'merge drift into the targets and all below them, as a workflow',
    '--approve': 'with one of these two: open the gate of a tier 3',
    '-y, --yes': 'regenerate at tier 3 with no gate',
    '--force-tier <1-3>': 'treat any drift as this tier',
    '--auto-merge-tier <1-3>': 'the same as --force-tier',
    '--force-regenerate': 'the same as --force-tier 3',
    ...thresholds,
    '--no-generate-changelog': 'write no changelog for a merge',
    '--no-notify-downstream': 'leave no notices for the documents below',
    '--acknowledge-drift': 'take the drift as seen, and change no document',
    '--reason <text>': 'why, for --acknowledge-drift',
    '--show-merge-history': 'list past merges, and do nothing else',
    '--restore-archive <version>': 'bring back an archived version',
    '--skip-archive': 'refused: the archive is always made',
    '--no-preserve-deprecated': 'refused: no element is ever deleted',
    '--no-preserve-cancelled': 'refused: no task is ever deleted',
    '--revalidate': 'review and fix until it passes, as a workflow; again to resume',
    '--max-iterations <count>': 'with --revalidate: the rounds before a person is asked',
    '--answer <text>': 'with --revalidate: guide the agent of a loop that is stuck',
    '--pause': 'for a workflow: pause it',
    '--stop': 'for a workflow: end it',
    '--detach': 'for a workflow: return at once, and leave it running',
    ...budget,
  },
  load: async () => (await revising()).fix,
};

export const documents: Record<string, CommandSpec> = {
  docs: {
    summary: 'Check, review and fix documents',
    example: 'docs check',
    load: check.load,
    commands: {
      'check [target...]': check,
      'review [target...]': review,
      'fix [target...]': fix,
      'new <type> [source...]': {
        summary: 'Make a document from the ones above it; an agent fills it in, if there is one',
        example: 'docs new CTR REQ-03 --title "Orders API"',
        options: {
          '--title <text>': "its title (default: its source's)",
          '--group <folder>': 'a grouping folder inside the layer',
          '--contract <kind>': 'for a CTR: openapi, json-schema or asyncapi',
          '--iplan <file>': 'an implementation plan for the agent, which outranks all else',
          '--ref <file>': 'reference material for the agent',
          '--prompt <text>': 'what you want of it',
          '--code-only': 'only the skeleton',
          ...budget,
        },
        load: async () => (await import('../commands/new.js')).create,
      },
      'tasks [input...]': {
        summary: 'Make the TASKS document of a SPEC, and review and fix it until it is ready for code',
        description:
          'An input is a SPEC, a TSPEC or a TASKS document. TASKS-NN is made if it does not exist. Run the command again to resume.',
        example: 'docs tasks SPEC-01,SPEC-02',
        options: {
          '--all': 'every SPEC, TSPEC and TASKS in a folder',
          '--review': 'only show the CODE-Ready score and the issues',
          '--output-format <name>': 'with --review: markdown or json',
          '--fix': 'only make the fixes that code can make',
          '--only <list>':
            'with --fix: element_ids, priorities, dependency_graph, cumulative_tags, sections, contracts',
          '--dry-run': 'with --fix: show the diff, and write nothing',
          '--regenerate-contracts': 'with --fix: make the generated list of contracts anew',
          '--tasks-ready-min <score>': 'what a SPEC needs (default 90)',
          '--code-ready-min <score>': 'what the tasks need (default 90)',
          '--no-auto-fix': 'make no safe fixes in a SPEC that is not ready',
          '--skip-validation': 'generate from a SPEC whatever its score',
          '--max-iterations <count>': 'the rounds before a person is asked',
          '--chunk-size <1-3>': 'how many documents at a time (default 3)',
          '--pause-between-chunks': 'wait after each chunk (default on a terminal)',
          '--no-pause-between-chunks': 'do not wait',
          '--continue-on-error': 'go on to the next chunk after a failure',
          '--stop-on-manual': 'begin no chunk while a document needs a person',
          '--strict': rules['--strict'],
          '--pause': 'pause the workflow',
          '--stop': 'end the workflow',
          '--detach': 'return at once, and leave it running',
          ...budget,
        },
        load: async () => (await import('../commands/autopilot.js')).tasks,
      },
      'drift [target...]': {
        summary: 'Show which documents are behind their sources',
        example: 'docs drift REQ-03',
        options: thresholds,
        load: async () => (await import('../commands/drift.js')).drift,
      },
      'trace [id]': {
        summary: 'Show what an id comes from and what depends on it, or the whole matrix',
        example: 'docs trace SYS.01.01.02 --mermaid',
        options: {
          '--since <ref>': 'list what has changed since this git commit, and what that affects',
          '--mermaid': 'print the graph as Mermaid',
        },
        load: async () => (await import('../commands/trace.js')).trace,
      },
      'context [type] [topic...]': {
        summary: 'Show what the project holds and lacks, and what to write a new document from',
        example: 'docs context SPEC late returns',
        options: { '--depth <depth>': 'quick (names only), standard or deep (all text)' },
        load: async () => (await import('../commands/context.js')).context,
      },
      'advise [document]': {
        summary: 'Give quick advice on one document, saved or from standard input',
        example: 'docs advise REQ-03 --watch',
        options: {
          '--level <level>': 'quick, standard or strict',
          '--watch': 'again after each save',
          '--type <type>': "a draft's layer, if neither name nor title tells it",
          '--id <id>': "a draft's id",
        },
        load: async () => (await import('../commands/advise.js')).advise,
      },
      'rules [code]': {
        summary: 'List the rules, or explain one',
        example: 'docs rules REV-L001',
        options: { '--format <name>': 'terminal, json, or markdown for the whole reference' },
        load: async () => (await checking()).rules,
      },
    },
  },
};
