const TRACKER_SECRET =
  /^(?:(?:GITHUB|GH)_(?:\w+_)?(?:TOKEN|PAT)|(?:JIRA|ATLASSIAN)_\w*(?:TOKEN|PAT|PASSWORD)|TEMPORAL_(?:API_KEY|TLS\w*|CODEC_AUTH|GRPC_META\w*))$/i;

/** Set when specloom is run from a git hook or alias, and wrong for any other worktree. */
const GIT_LOCATION =
  /^GIT_(?:DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX|OBJECT_DIRECTORY|CONFIG_PARAMETERS)$/;

/** What agents, checks and hooks get. */
export function childEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const kept = Object.entries(env).filter(([name]) => !TRACKER_SECRET.test(name) && !GIT_LOCATION.test(name));
  return Object.fromEntries(kept);
}
