import { z } from 'zod';
import { taskIn } from '../../adapters/tasks/open.js';
import { complexityBand, complexityOf, SPLIT_FROM } from '../../model/task-rules.js';
import { shellWord } from '../../model/untrusted.js';
import { EXIT, optionsOf, type Handler } from '../invocation.js';
import { rootOf } from '../root.js';
import {
  agentNamed,
  commaList,
  sharedFlags,
  sourceMeant,
  summaryOf,
  warnOfSuperseded,
} from './task-options.js';

const texts = z.array(z.string()).default([]);
const flags = z.object({
  ...sharedFlags,
  description: z.string().optional(),
  criteria: texts,
  done: texts,
  create: texts,
  modify: texts,
  requirements: commaList.optional(),
  lang: z.string().toLowerCase().optional(),
  check: z.string().optional(),
});

export const add: Handler = async (invocation) => {
  const { spec, reason, dependsOn, criteria, done, create, modify, check, ...rest } = optionsOf(
    invocation,
    flags,
  );
  const root = rootOf(invocation);
  const source = await sourceMeant(root, invocation.cwd, spec);
  const complexity = complexityOf({ files: create.length + modify.length, criteria: criteria.length });
  const draft = {
    ...rest,
    title: invocation.args[0] ?? '',
    criteria,
    definitionOfDone: done,
    planned: { create, modify },
    dependencies: dependsOn,
    agent: await agentNamed(root, rest.agent),
    gate: check,
    complexity: complexity || undefined,
  };
  const [id = ''] = await source.add([draft], { by: 'task add', why: reason });
  const list = await source.read();
  const task = taskIn(list, id, source.path);
  warnOfSuperseded(invocation, task, list.tasks);
  if (criteria.length === 0)
    invocation.progress(`warning: ${id} has no acceptance criteria. Write some in ${task.file}.`);
  if (complexity >= SPLIT_FROM)
    invocation.progress(
      `Its complexity is ${complexity}, which is ${complexityBand(complexity)}. To split it, run: specloom task split ${id} --spec ${shellWord(source.path)}`,
    );
  invocation.result(summaryOf(source, task), `Added ${id} in ${task.file}`);
  return EXIT.done;
};
