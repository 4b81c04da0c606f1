const SECRET_KEY = /(?:passw(?:or)?d|pwd|secret|token|(?:api|access|private|secret)[_-]?key|credentials?)$/i;

/** The name of a variable, a placeholder, or words about a secret. */
const NO_SECRET =
  /^(?:[A-Z]+(?:_[A-Z0-9]+)+|string|required|optional|none|[Bb]earer|JWT|jwt|)$|^[$<{%*]|^(?:process\.)?env[.:]|\s/;

const SECRET_TEXT = [
  /-----BEGIN [A-Z ]{0,20}PRIVATE KEY/,
  /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b|\bAIza[\w-]{35}/,
  /\b(?:gh[pousr]_|github_pat_|glpat-|npm_|xox[abprs]-|[sr]k_(?:live|test)_|sk-)(?=[\w-]{0,60}\d)[\w-]{16}/,
  /\beyJ[\w-]{8,500}\.eyJ/,
  /:\/\/[^\s/:@]{0,100}:(?![$<{%*])[^\s/@]{1,200}@/,
  /\b(?:Bearer|Basic) (?=[\w+/=.-]{0,60}[\d=])[\w+/=.-]{16}/,
  /(?:passw(?:or)?d|pwd|secret|token|api[_-]?key)(?:=| ?[=:] ?["'])(?![$<{%*])(?=[^\s"'&;]{0,60}\d)[^\s"'&;]{6}/i,
];

const looksSecret = (text: string) => SECRET_TEXT.some((pattern) => pattern.test(text));

/** The field that holds something like a credential. The result never holds the credential itself. */
export function credentialIn(value: unknown, path: string[] = []): string | undefined {
  if (typeof value === 'string') {
    const isNamedSo = SECRET_KEY.test(path.findLast((key) => !/^\d+$/.test(key)) ?? '');
    return looksSecret(value) || (isNamedSo && !NO_SECRET.test(value)) ? path.join('.') : undefined;
  }
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [key, inner] of Object.entries(value)) {
    const found = looksSecret(key) ? [...path, '(a key)'].join('.') : credentialIn(inner, [...path, key]);
    if (found !== undefined) return found;
  }
  return undefined;
}
