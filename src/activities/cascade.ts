import { driftOf } from '../docs/drift/drift.js';
import { sha256 } from '../docs/drift/history.js';
import { regenerated, tierFor } from '../docs/drift/merge.js';
import { causeOf } from '../docs/drift/record.js';
import { regenerateErrand, withAgentEdits } from '../docs/errands.js';
import { conclude, prepareFix, reviewedPlan } from '../docs/fix/run.js';
import { loopIdOf } from '../docs/identity.js';
import { layerNumber } from '../docs/layers.js';
import type { Doc } from '../docs/read/document.js';
import type { Project } from '../docs/read/project.js';
import { openProject } from '../docs/select.js';
import { documentId, graphOf } from '../docs/trace/graph.js';
import { matrixOf } from '../docs/trace/queries.js';
import { digestOf } from '../formats/home.js';
import { agentOf } from '../model/config.js';
import { reachedFrom } from '../model/graph.js';
import type { Try } from '../model/jobs.js';
import {
  askAndTake,
  locate,
  openDocuments,
  writeOnce,
  type DocumentRef,
  type OpenedDocuments,
  type Place,
} from './documents.js';

const selectionOf = (project: Project, docs: Doc[]) => ({
  entries: docs.flatMap(({ path }) => project.inventory.entries.get(path) ?? []),
  refused: [],
  others: [],
  folders: [],
});

/** The targets, and unless `alone`, all that depends on them, from the top layer down. */
export async function openCascade(place: Place): Promise<OpenedDocuments> {
  const opened = await openDocuments(place);
  const { project } = await openProject(place.root);
  const targets = opened.documents.map((ref) => locate(project, ref));
  const all = [...new Set(targets.map(({ main }) => main.base))].flatMap((base) => {
    const entries = project.inventory.shelves.get(base)?.entries ?? [];
    const citers = new Map(
      place.input.alone
        ? []
        : matrixOf(graphOf(project, entries)).map(({ id, downstream }) => [id, downstream]),
    );
    const own = targets.filter(({ main }) => main.base === base).map(documentId);
    const ids = new Set([...own, ...reachedFrom(own, (id) => citers.get(id) ?? [])]);
    return entries.filter((entry) => ids.has(documentId(entry)));
  });
  const documents = all
    .sort((one, other) => layerNumber(one.main.type) - layerNumber(other.main.type))
    .map((entry) => ({ id: entry.main.id, path: entry.main.path, workflowId: loopIdOf(place.root, entry) }));
  return { ...opened, workflowId: `${opened.workflowId}-drift`, documents };
}

/** Before any merge, so that each document below can see what the merges above it change. */
export const ensureBaselines = (place: Place, refs: DocumentRef[], key: string) =>
  writeOnce(place, key, async (project) => {
    const docs = refs.map((ref) => locate(project, ref));
    return {
      value: null,
      writes: (
        await prepareFix(project, selectionOf(project, docs), {
          types: ['drift'],
          safeOnly: true,
          backup: place.input.backup,
        })
      ).writes,
    };
  });

/** An approval belongs to the texts that it saw. */
function digestFor(doc: Doc, project: Project): string {
  const paths = [
    ...doc.files.map(({ path }) => path),
    ...driftOf(doc, project).files.map(({ file }) => file),
  ];
  return digestOf(
    paths
      .map((path) => project.tree.read(path))
      .map((file) => (file && 'text' in file ? sha256(file) : ''))
      .join(),
  );
}

export async function assessDrift({ root, input }: Place, ref: DocumentRef) {
  const { project, config } = await openProject(root, input.strict, input.merge?.limits);
  const doc = locate(project, ref);
  const drift = driftOf(doc, project);
  return {
    hasDrifted: drift.tier !== null,
    tier: tierFor(drift, input.merge ?? {}),
    cause: causeOf(drift).slice(0, 600),
    digest: digestFor(doc, project),
    hasAgent: agentOf(config, 'fix') !== undefined,
  };
}

/** Says what was done, or `null` with the reason why nothing was. */
export const mergeDrift = (place: Place, ref: DocumentRef, key: string) =>
  writeOnce(place, key, async (project) => {
    const { backup, merge } = place.input;
    const { result, writes } = await prepareFix(project, selectionOf(project, [locate(project, ref)]), {
      types: ['drift'],
      backup,
      merge: { ...merge, upTo: 2 },
    });
    const [fixed] = result.documents;
    const why = fixed?.manual.find(({ reason }) => reason.startsWith('The merge'))?.reason ?? null;
    return {
      value: { did: fixed?.driftTier === null ? (fixed.fixes.at(-1)?.fix.slice(0, 600) ?? null) : null, why },
      writes,
    };
  });

/** `digest` is of the texts that were approved. */
export const regenerateDocument = (place: Place, ref: DocumentRef, run: Try, digest: string) =>
  askAndTake(
    place,
    run,
    (project) => regenerateErrand(locate(project, ref), project, undefined),
    ({ edits }) =>
      writeOnce<{ refusal: string | null }>(place, run.key, async (project) => {
        const doc = locate(project, ref);
        // The workflow looks again, and comes back to the gate.
        if (digest !== digestFor(doc, project)) return { value: { refusal: null }, writes: [] };
        const edited = withAgentEdits(doc, project, edits, true);
        if (typeof edited === 'string') return { value: { refusal: edited }, writes: [] };
        const [plan, { backup, merge = {} }] = [reviewedPlan(doc, project), place.input];
        return {
          value: { refusal: null },
          writes: (
            await conclude(project, regenerated(doc, project, edited, plan, merge), [plan], { backup })
          ).writes,
        };
      }),
  );
