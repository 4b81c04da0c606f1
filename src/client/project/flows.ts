import { z } from 'zod';
import { mapName, topic } from '../../model/project.js';
import { runAsFlow } from '../flows.js';
import { oneOf, optionsOf, type Handler } from '../invocation.js';
import { rootOf } from '../root.js';

export const init: Handler = (invocation) => {
  const given = Object.fromEntries(
    topic.options.map((name) => [name, z.string().trim().min(1, 'it is empty').max(4000).optional()]),
  );
  const answers = optionsOf(invocation, z.object(given));
  return runAsFlow(invocation, 'projectInit', 'project-init', { repo: rootOf(invocation), answers });
};

export const map: Handler = (invocation) => {
  const { refresh } = optionsOf(invocation, z.object({ refresh: z.boolean().optional() }));
  const only = invocation.options.only
    ?.split(',')
    .map((name) => oneOf('--only', mapName.options, name.trim().replace(/\.md$/i, '')));
  return runAsFlow(invocation, 'projectMap', 'project-map', { repo: rootOf(invocation), only, refresh });
};
