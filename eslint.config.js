import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** A folder may import its own row and the rows below it. */
const layers = [
  ['client', 'worker'],
  ['workflows', 'activities'],
  ['docs', 'code', 'adapters'],
  ['formats'],
  ['model'],
];

const folders = (names, message, allowTypeImports = false) => ({
  regex: `^(\\.\\./)+(${names.join('|')})/`,
  message,
  allowTypeImports,
});
const noTemporal = { regex: '^@temporalio/', message: 'Only the two top layers know of Temporal.' };
const noIo = { regex: '^(?!\\.|zod$|picomatch$|@temporalio/(workflow|common)$)', message: 'No I/O here.' };

const further = {
  client: [folders(['workflows', 'activities'], 'The client imports their types only.', true)],
  workflows: [
    folders(['activities'], 'Workflows import activity types only.', true),
    folders(['docs', 'code', 'adapters', 'formats'], 'Workflows do no I/O: call an activity.'),
    noIo,
  ],
  activities: [folders(['workflows'], 'Activities do not know their callers.')],
  docs: [noTemporal],
  code: [noTemporal],
  adapters: [noTemporal],
  formats: [noTemporal],
  model: [noTemporal, noIo],
};

const importRules = layers.flatMap((row, depth) =>
  row.map((folder) => {
    const above = layers.slice(0, depth).flat();
    const upward = above.length > 0 ? [folders(above, 'Imports run one way: downwards.')] : [];
    const patterns = [...upward, ...(further[folder] ?? [])];
    return {
      files: [`src/${folder}/**`],
      rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist/', 'coverage/', '.agent-clis/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [ts.configs.recommended], languageOptions: { globals: globals.jest } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  importRules,
);
