import { closeSync, existsSync, openSync, readSync, writeSync } from 'node:fs';

const SECRET_NAME =
  /TOKEN(?!S|IZER)|SECRET|PASSW(?:OR)?D|API_?KEY|_(?:KEY|KEY_DATA|PAT)$|^TEMPORAL_(?:CODEC_AUTH|GRPC_META)/i;
/** May well stand in a project's code. */
const OPEN_NAME = /PUBLI[CS]|_(?:URL|URI|ENDPOINT|NAME|ID|FILE|DIR|PATH)$/i;
/** A shorter value turns up in text by chance. */
const SHORTEST = 8;
/** From this length a value is a key, and no word such as `postgres`. */
const KEY_LENGTH = 20;

/** What stands before the `@` of a URL: a name and a password, or a token alone. */
const URL_LOGIN = /(?<=:\/\/)(?:[\w.~%+-]{0,200}:[^/\s@"'\\]{1,2000}|[\w.~%+-]{20,2000})(?=@)/g;
const HEADER_LOGIN = /(?<=Authorization: (?:Basic|Bearer|token) )[\w.~+/=-]{16,4000}/gi;

/** Secrets that are in no variable: those of remotes' URLs, and the login of `gh`. */
const noted = new Set<string>();

export const noteSecret = (secret: string) => void noted.add(secret);

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Takes note of the passwords and tokens in the URLs of a git config. */
export function noteLoginsIn(config: string): void {
  for (const [login] of config.matchAll(URL_LOGIN)) {
    // GitHub also takes a token as the name, with any password.
    const [name = '', ...password] = login.split(':');
    const parts = [password.join(':'), ...(name.length >= KEY_LENGTH ? [name] : [])];
    for (const part of parts) noted.add(part).add(decoded(part));
  }
}

const isPath = (value: string) => value.startsWith('/') && existsSync(value);

const secretVariables = (env: NodeJS.ProcessEnv) =>
  Object.entries(env).flatMap(([name, value = '']) =>
    SECRET_NAME.test(name) && !isPath(value) ? [{ name, value: value.trim() }] : [],
  );

/** Also as JSON spells them. The longest come first, since one may hold another. */
export function secretsOf(env: NodeJS.ProcessEnv): string[] {
  const values = [...secretVariables(env).map(({ value }) => value), ...noted];
  const spellings = values
    .filter(({ length }) => length >= SHORTEST)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1)]);
  return [...new Set(spellings)].sort((one, other) => other.length - one.length);
}

/** The secrets that no file has a reason to hold, each with words that name it. */
export const keysOf = (env: NodeJS.ProcessEnv) =>
  [
    ...secretVariables(env)
      .filter(({ name }) => !OPEN_NAME.test(name))
      .map(({ name, value }) => ({ what: `the value of ${name}`, value })),
    ...[...noted].map((value) => ({ what: 'your login to the remote', value })),
  ].filter(({ value }) => value.length >= KEY_LENGTH);

const masked = (text: string, secrets: string[], mask: (secret: string) => string) =>
  [...secrets, URL_LOGIN, HEADER_LOGIN].reduce<string>((rest, secret) => rest.replaceAll(secret, mask), text);

/** For text that goes into history, commits or a pull request. */
export const redact = (text: string, env: NodeJS.ProcessEnv) => masked(text, secretsOf(env), () => '***');

/** For a prompt, where code has to stay as it is, its sample logins included. */
export const withoutKeys = (text: string, env: NodeJS.ProcessEnv) =>
  keysOf(env).reduce((rest, { value }) => rest.replaceAll(value, '***'), text);

const CHUNK = 1 << 20;
/** Longer than any secret, so that one across two chunks is whole in the first. */
const OVERLAP = 1 << 14;

/** Overwrites the secrets in a log of any size and encoding. No byte moves, since a reader may be following it. */
export function maskFile(path: string, secrets: string[]): void {
  if (!existsSync(path)) return;
  const asBytes = secrets.map((secret) => Buffer.from(secret).toString('latin1'));
  const [file, buffer] = [openSync(path, 'r+'), Buffer.allocUnsafe(CHUNK + OVERLAP)];
  try {
    for (let at = 0, size; (size = readSync(file, buffer, 0, buffer.length, at)) > 0; at += CHUNK) {
      const before = buffer.toString('latin1', 0, size);
      const after = masked(before, asBytes, ({ length }) => '*'.repeat(length));
      if (after !== before) writeSync(file, after, at, 'latin1');
    }
  } finally {
    closeSync(file);
  }
}
