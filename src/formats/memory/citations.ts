import { outlineOf } from '../outline.js';

const FILE_ENDING =
  /\.(?:[cm]?[jt]sx?|py|go|rs|java|kts?|rb|php|cs|c|h|cpp|hpp|swift|scala|exs?|sh|sql|vue|svelte|s?css|html|md|json|ya?ml|toml|xml|gradle|lock|txt|ini|cfg|proto|tf)$/i;

/** What stands in backticks and has the form of a path in the project, without any `:line`. */
export function citedPaths(text: string): { path: string; at: number }[] {
  return outlineOf(text).asides.flatMap(({ kind, from, to }) => {
    if (kind !== 'code' || to - from > 300) return [];
    const path = text
      .slice(from, to)
      .replaceAll('`', '')
      .replace(/(?::|#L)\d[\dL:,-]*$/, '')
      .replace(/^\.\//, '');
    const isPlain = /^[\p{L}\p{N}_.][\p{L}\p{N}_.@/()[\]+-]*$/u.test(path);
    return isPlain && (path.includes('/') || isFileName(path)) ? [{ path, at: from }] : [];
  });
}

export const isFileName = (path: string) => FILE_ENDING.test(path);
