import { businessFixtures } from './business.js';
import { contractFixtures } from './contracts.js';
import { designFixtures } from './design.js';
import { writeExample } from './example.js';
import type { Fixture } from './fixture.js';
import { referenceFixtures } from './references.js';
import { requirementFixtures } from './requirements.js';
import { structureFixtures } from './structure.js';
import { textFixtures } from './text.js';

/** Changes to examples/layered. Those with `at` give a finding; the others come near one. */
export const FIXTURES: Fixture[] = [
  structureFixtures,
  textFixtures,
  referenceFixtures,
  businessFixtures,
  requirementFixtures,
  contractFixtures,
  designFixtures,
].flat(2);

export const writeFixture = (fixture: Fixture, folder: string) => writeExample(folder, fixture.mutations);
