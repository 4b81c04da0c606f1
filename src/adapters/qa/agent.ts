import { BUILT_IN_AGENTS } from '../../model/agent.js';
import { agentOf, type Config } from '../../model/config.js';
import { inputError } from '../../model/errors.js';

/** The config with the agent that answers as its reviewer. */
export function answeredBy(config: Config, named: string | undefined): Config {
  const name = named ?? agentOf(config, 'review');
  const known = [
    ...new Set([
      ...BUILT_IN_AGENTS,
      ...Object.keys(config.agents).filter((one) => config.agents[one]?.command),
    ]),
  ];
  if (name === undefined)
    throw inputError(
      `This needs an agent, and none is configured. Add --agent with one of ${known.join(', ')}, or run: specloom init`,
    );
  if (!known.includes(name))
    throw inputError(`There is no agent "${name}". Add --agent with one of ${known.join(', ')}.`);
  return { ...config, roles: { ...config.roles, review: name } };
}
