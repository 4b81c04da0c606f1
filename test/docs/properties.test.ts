import fc from 'fast-check';
import { findingsOf } from '../../src/docs/findings.js';
import { planFixes, planFor } from '../../src/docs/fix/plan.js';
import { elementsOf } from '../../src/docs/read/elements.js';
import { linksOf } from '../../src/docs/read/links.js';
import { Project } from '../../src/docs/read/project.js';
import { bytesOf, decodeEditable, withEdits } from '../../src/formats/editable.js';
import { FIX_TYPES } from '../../src/model/documents.js';
import { SAVED_AS } from '../support/saved-as.js';
import { DAMAGE } from './project.js';
import { filesWith } from './rules/example.js';
import { FIXTURES } from './rules/fixtures.js';
import { projectOf } from './rules/overlay.js';

const runs = (numRuns) => ({
  seed: Number(process.env.SEED ?? 4),
  numRuns: numRuns * Number(process.env.TIMES ?? 1),
});
const docsOf = (project) =>
  [...new Set(project.inventory.entries.values())].map((entry) => project.open(entry));
const bytesIn = ({ tree }) =>
  Object.fromEntries(tree.paths.map((path) => [path, bytesOf(tree.read(path)).toString('latin1')]));

async function fixed(project) {
  const plans = docsOf(project).map((doc) => planFor(doc, project.settings));
  const tree = await planFixes(project.tree, plans, {
    types: FIX_TYPES,
    safeOnly: false,
    keepPassing: false,
  });
  return { plans, after: new Project(tree, project.settings) };
}

const FIRING = FIXTURES.filter(({ at }) => at);

test.each(
  FIRING.filter(({ rule, manual }) => rule.fix && !manual).map((fixture) => [
    fixture.code,
    fixture.name,
    fixture,
  ]),
)('%s is fixed past the guards, once: %s', async (code, _name, { mutations, strict }) => {
  const { plans, after } = await fixed(await projectOf(filesWith(mutations), strict));
  expect(plans.flatMap(({ refused }) => [...refused])).toEqual([]);
  expect(plans.flatMap(({ fixes }) => fixes).length).toBeGreaterThan(0);
  expect(
    docsOf(after)
      .flatMap((doc) => findingsOf(doc, after))
      .filter(({ hit }) => hit.fix)
      .map(({ finding }) => finding),
  ).toEqual([]);
});

/** Mutations that get in one another's way are left out. */
function filesWithAll(mutations) {
  const kept = [];
  for (const mutation of mutations) {
    try {
      filesWith([...kept, mutation]);
      kept.push(mutation);
    } catch {
      continue;
    }
  }
  return filesWith(kept);
}

const forms = fc.array(
  fc.constantFrom((text) => Buffer.from(text), ...Object.values(SAVED_AS)),
  { minLength: 3, maxLength: 3 },
);
const formOf = (chosen, path) => chosen[path.split('/').at(-1).length % chosen.length];
const savedAs = (files, chosen) =>
  new Map(
    [...files].map(([path, text]) => [path, path.startsWith('docs/') ? formOf(chosen, path)(text) : text]),
  );

test('an edit changes no byte outside itself, whatever the line ends and the encoding', () => {
  const piece = fc
    .array(fc.constantFrom('a', ' ', 'é', '語', '😀', '\n', '\r\n', 'x\rx'), { maxLength: 6 })
    .map((parts) => `.${parts.join('')}.`);
  const cuts = fc.array(fc.record({ kept: piece, old: piece, now: fc.constantFrom('', 'new', 'ü') }), {
    minLength: 1,
    maxLength: 5,
  });
  const encodings = fc.constantFrom((text) => Buffer.from(text), SAVED_AS['a BOM'], SAVED_AS['UTF-16 BE']);
  fc.assert(
    fc.property(cuts, encodings, (parts, encode) => {
      const length = (text) => text.replaceAll('\r\n', '\n').length;
      let at = 0;
      const edits = parts.map(({ kept, old, now }) => ({
        from: (at += length(kept)),
        to: (at += length(old)),
        text: now,
      }));
      const file = decodeEditable(encode(parts.map(({ kept, old }) => kept + old).join('')));
      expect(bytesOf(withEdits(file, edits))).toEqual(
        encode(parts.map(({ kept, now }) => kept + now).join('')),
      );
    }),
    runs(500),
  );
});

test('a fix changes no byte but the damage, in any encoding and beside any decoy', async () => {
  const decoy = fc.constantFrom(
    '',
    '<!-- FR-002 BRD.01.31.02 [a](../PRD/PRD-01_reservations.md) -->',
    '```js\nlayer: 4 // FR-002 \t\n# Not a title\n```',
    'Ünï 😀\u00a0 text  \nYYYY-MM-DD\t',
  );
  await fc.assert(
    fc.asyncProperty(
      fc.subarray(Object.values(DAMAGE), { minLength: 1 }),
      forms,
      decoy,
      async (damage, chosen, extra) => {
        const decorated = (files) =>
          savedAs(
            new Map(
              [...files].map(([path, text]) => [path, path.endsWith('.md') ? `${text}\n${extra}` : text]),
            ),
            chosen,
          );
        const { after } = await fixed(await projectOf(decorated(filesWith(damage))));
        expect(bytesIn(after)).toEqual(bytesIn(await projectOf(decorated(filesWith([])))));
      },
    ),
    runs(25),
  );
});

test('whatever is wrong, a fix loses no element or link, keeps to its files, and leaves nothing for a second', async () => {
  const mutations = fc.array(fc.constantFrom(...FIRING.map((fixture) => fixture.mutations)), {
    minLength: 2,
    maxLength: 12,
    size: 'max',
  });
  await fc.assert(
    fc.asyncProperty(mutations, forms, fc.boolean(), async (chosen, encodings, strict) => {
      const files = filesWithAll(chosen);
      fc.pre(!files.has('.wf/config.yaml'));
      const before = await projectOf(savedAs(files, encodings), strict);
      const { plans, after } = await fixed(before);
      const placeOf = (path) =>
        [...after.tree.drafts].find(
          ([now, draft]) =>
            draft &&
            now !== path &&
            !after.tree.exists(path) &&
            now.endsWith(path.slice(path.lastIndexOf('/'))),
        )?.[0] ?? path;
      for (const { doc, path, ids } of plans) {
        const now = after.at(path);
        const renamed = new Map(ids);
        const working = (one, { tree }) =>
          linksOf(one)
            .filter(({ kind, target }) => kind === 'link' && (target === undefined || tree.read(target)))
            .map(({ target, written }) => target ?? written);
        expect(elementsOf(now).all.map(({ id }) => id)).toEqual(
          expect.arrayContaining(
            elementsOf(doc)
              .all.filter(({ place }) => place !== 'mention')
              .map(({ id }) => renamed.get(id) ?? id),
          ),
        );
        expect(working(now, after)).toEqual(expect.arrayContaining(working(doc, before).map(placeOf)));
      }
      const plain = (await fixed(new Project((await projectOf(files)).tree, before.settings))).after;
      for (const path of after.tree.paths)
        expect([path, after.tree.text(path)]).toEqual([path, plain.tree.text(path)]);
      const again = await fixed(after);
      expect(again.plans.flatMap(({ fixes }) => fixes)).toEqual([]);
      expect(again.after.tree).toBe(after.tree);
    }),
    runs(40),
  );
});
