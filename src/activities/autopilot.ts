import { realpathSync } from 'node:fs';
import { adviceOn } from '../docs/advice/advice.js';
import { destinationsFor } from '../docs/authoring/autopilot.js';
import { created } from '../docs/authoring/create.js';
import { writesOf } from '../docs/fix/journal.js';
import { prepareFix } from '../docs/fix/run.js';
import { autopilotIdOf, loopIdOf } from '../docs/identity.js';
import type { Entry } from '../docs/read/inventory.js';
import { Project } from '../docs/read/project.js';
import { chainTags } from '../docs/read/tags.js';
import { shortfallOf } from '../docs/scores/readiness.js';
import { openProject } from '../docs/select.js';
import { describeTally, FIX_TYPES } from '../model/documents.js';
import { blocked, inputError } from '../model/errors.js';
import { autopilotSettings, MOST_DOCUMENTS } from '../model/revalidation.js';
import { termsOf, writeOnce, type DocumentRef, type OpenedDocuments, type Place } from './documents.js';

const destinationsIn = (project: Project, { input }: Place) =>
  destinationsFor(project, realpathSync(input.repo), input.target);

const refOf = (root: string, entry: Entry): DocumentRef => ({
  id: entry.main.id,
  path: entry.main.path,
  workflowId: loopIdOf(root, entry),
});

/** A document that is still to be made has no path and no workflow id. */
export async function openAutopilot(place: Place): Promise<OpenedDocuments> {
  const { root, input } = place;
  const { project, config } = await openProject(root, input.strict);
  const destinations = destinationsIn(project, place);
  if (destinations.length > MOST_DOCUMENTS)
    throw inputError(`target: one run takes at most ${MOST_DOCUMENTS} documents. Name a smaller folder.`);
  return {
    root,
    workflowId: autopilotIdOf(root, destinations),
    isFolder: true,
    isUnique: false,
    documents: destinations.map(({ id, existing }) =>
      existing ? refOf(root, existing) : { id, path: '', workflowId: '' },
    ),
    judged: [],
    ...termsOf(config, input),
  };
}

function destinationIn(project: Project, place: Place, id: string) {
  const destination = destinationsIn(project, place).find((one) => one.id === id);
  if (!destination) throw blocked(`What ${id} is to be made from has gone. Put it back, or stop this run.`);
  return destination;
}

/** The targets name the sources by their paths, so nothing is moved. */
export const fixSources = (place: Place, id: string, key: string) =>
  writeOnce(place, key, async (project) => {
    const { result, writes } = await prepareFix(
      project,
      { entries: destinationIn(project, place, id).sources, refused: [], others: [], folders: [] },
      { types: FIX_TYPES.filter((type) => type !== 'structure'), safeOnly: true, backup: place.input.backup },
    );
    return { value: result.documents.reduce((sum, { fixes }) => sum + fixes.length, 0), writes };
  });

type Ensured = { ref: DocumentRef; notes: string[] } | { unready: string };

export const ensureTasks = (place: Place, id: string, key: string) =>
  writeOnce<Ensured>(place, key, (project) => {
    const { existing, sources, number } = destinationIn(project, place, id);
    const { tasksReadyMin, skipValidation } = autopilotSettings.parse(place.input.autopilot ?? {});
    const unready = sources
      .filter(({ main }) => main.type === 'SPEC' && !skipValidation)
      .flatMap((entry) => shortfallOf(project.open(entry), project, tasksReadyMin) ?? [])
      .join(' ');
    const [first] = sources;
    if (existing)
      return Promise.resolve({ value: { ref: refOf(place.root, existing), notes: [] }, writes: [] });
    if (unready || !first) return Promise.resolve({ value: { unready }, writes: [] });
    const order = {
      type: 'TASKS',
      kind: undefined,
      title: undefined,
      group: undefined,
      contract: 'openapi',
    } as const;
    const { tree, path } = created(project, project.beside(first), { ...order, sources, number });
    const now = new Project(tree, project.settings);
    const doc = now.at(path);
    if (!doc) throw blocked(`${path} would not be read as a document. See docs.ignore.`);
    const { quality_score: score, summary } = adviceOn(doc, now, { level: 'standard', isSaved: true });
    const notes = [
      `${id} is drafted in ${path}. Advice: ${score}/100, ${describeTally(summary)}`,
      ...(chainTags(doc, 'TSPEC').some(({ reference }) => reference)
        ? []
        : [`${id}: no TSPEC cites ${first.main.id}, so it has no test tasks.`]),
    ];
    return Promise.resolve({ value: { ref: refOf(place.root, doc), notes }, writes: writesOf(tree) });
  });
