import type { CommandSpec } from './spec.js';

const show = async () => (await import('../graph/read.js')).show;

export const graph: Record<string, CommandSpec> = {
  graph: {
    summary: "Read and keep a feature's knowledge graph",
    description:
      'A feature is named by its folder, its name or its number. If there is only one, it may be left out where it stands in [brackets].',
    example: 'graph show 001-search',
    load: show,
    commands: {
      'show [feature]': {
        summary: 'Show what a graph holds, and its age',
        example: 'graph show 001-search',
        load: show,
      },
      'query <feature> <section> [filters...]': {
        summary: 'List the items of one section',
        description:
          'A filter is field=value, or field~part. Letter case does not count, and all filters must hold.',
        example: 'graph query 001-search components.services name~price',
        load: async () => (await import('../graph/read.js')).query,
      },
      'update [feature]': {
        summary: 'Merge facts into a graph, or rebuild or restore it',
        example: 'graph update 001-search --from facts.json',
        options: {
          '--from <file>': 'a partial graph as JSON; - is standard input',
          '--source <name>': 'who or what found the facts',
          '--rebuild': 'make it again from the tasks and the code, keeping a backup',
          '--restore': 'put back the last sound version, from a backup or from git',
        },
        load: async () => (await import('../graph/update.js')).update,
      },
      'validate [feature] [task]': {
        summary: 'Check tasks against the graph, and their contracts against the code',
        example: 'graph validate 001-search TASK-002',
        load: async () => (await import('../graph/validate.js')).validate,
      },
      aggregate: {
        summary: "Gather all features' patterns into one file",
        example: 'graph aggregate',
        load: async () => (await import('../graph/update.js')).aggregate,
      },
    },
  },
};
