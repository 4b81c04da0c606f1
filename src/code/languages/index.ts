import { extname } from 'node:path';
import { javascript, tsx, typescript } from './javascript.js';
import type { Language } from './language.js';
import { csharp, java } from './managed.js';
import { php, python, ruby } from './scripting.js';
import { cpp, go, rust } from './systems.js';

const LANGUAGES = [typescript, tsx, javascript, python, go, rust, java, csharp, cpp, ruby, php];

/** Code for which there is no grammar here. */
const UNPARSED = new Set(
  'dart kt kts swift scala groovy clj ex exs erl hs ml fs vb lua pl r jl m mm zig sol vue svelte'.split(' '),
);

const extensionOf = (path: string) => extname(path).slice(1).toLowerCase();

export const languageOf = (path: string): Language | undefined =>
  LANGUAGES.find(({ extensions }) => extensions.includes(extensionOf(path)));

/** Whether the file is in a programming language, be it a test or not, and parsed here or not. */
export const isSourceFile = (path: string) =>
  languageOf(path) !== undefined || UNPARSED.has(extensionOf(path));

const TEST_FOLDER = /(?:^|\/)(?:tests?|__tests__|e2e)\//i;
const TEST_NAME = /^test_|[._](?:test|spec)\.|\.e2e-spec\./i;

/** By its path alone, so a fixture beside the tests is one too. */
export function isTestFile(path: string): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  return TEST_FOLDER.test(path) || TEST_NAME.test(name) || /Tests?\./.test(name);
}
