const SLOW = {
  many: '<rootDir>/test/many/',
  ops: '<rootDir>/test/ops/',
  package: '<rootDir>/test/package/',
  docs: '<rootDir>/test/docs/slow/',
  features: '<rootDir>/test/features/',
};
const suite = SLOW[process.env.SUITE];

export default {
  ...(suite
    ? { roots: [suite] }
    : { roots: ['<rootDir>/test'], testPathIgnorePatterns: Object.values(SLOW) }),
  testMatch: ['**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  transform: { '\\.ts$': ['@swc/jest'] },
  globalSetup: './test/support/global-setup.mjs',
  globalTeardown: './test/support/global-teardown.mjs',
  reporters: ['default', './test/support/total.mjs'],
  testTimeout: 120_000,
  maxWorkers: 2,
};
