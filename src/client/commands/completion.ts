import { resolve } from 'node:path';
import { specloomHome } from '../../formats/home.js';
import { candidatesFor, SHELLS } from '../candidates.js';
import { EXIT, oneOf, type Handler } from '../invocation.js';

/** Each asks specloom, so that a saved script stays true after an upgrade. None evaluates the answer. */
const SCRIPTS: Record<(typeof SHELLS)[number], string> = {
  bash: `_specloom() {
  local word rest
  COMPREPLY=()
  while read -r word rest; do
    [ -n "$word" ] && COMPREPLY+=("$word")
  done <<<"$(command specloom completion bash -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)"
  return 0
}
complete -o default -F _specloom specloom`,
  zsh: `#compdef specloom
_specloom() {
  local -a found
  found=(\${(f)"$(command specloom completion zsh -- "\${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
  found=("\${(@)found/$'\\t'/:}")
  if (( $#found )); then _describe specloom found; else _files; fi
}
if [[ $funcstack[1] == _specloom ]]; then _specloom "$@"; else compdef _specloom specloom; fi`,
  fish: `function __specloom_complete
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l last (commandline --current-token --cut-at-cursor)
    set -e words[1]
    set -l found (command specloom completion fish -- $words "$last" 2>/dev/null)
    if set -q found[1]
        printf '%s\\n' $found
    else
        __fish_complete_path "$last"
    end
end
complete --command specloom --no-files --arguments '(__specloom_complete)'`,
};

/** An id comes from a repository's files, and bash puts it on the command line unquoted. */
async function workIds(folder: string): Promise<string[]> {
  const [{ openRepository }, { listWorks }] = await Promise.all([
    import('../../adapters/git/repository.js'),
    import('../../adapters/git/works.js'),
  ]);
  const works = await listWorks(specloomHome(), await openRepository(folder));
  return works.map(({ id }) => id).filter((id) => /^[\p{L}\p{N}_.-]+$/u.test(id));
}

export const completion: Handler = async ({ args: [name = '', ...words], cwd, result }) => {
  const shell = oneOf('<shell>', SHELLS, name);
  if (words.length === 0) {
    result({ shell, script: SCRIPTS[shell] }, SCRIPTS[shell]);
    return EXIT.done;
  }
  const candidates = await candidatesFor(words, (folder) => workIds(resolve(cwd, folder)).catch(() => []));
  const lines = candidates.map(({ word, description }) => (description ? `${word}\t${description}` : word));
  result({ candidates }, lines.join('\n'));
  return EXIT.done;
};
