import { inputError } from '../../model/errors.js';
import { isRetired } from '../read/fields.js';
import type { Doc } from '../read/document.js';
import { padded } from '../read/ids.js';
import { grouped, type Entry } from '../read/inventory.js';
import { isInside } from '../read/names.js';
import type { Project } from '../read/project.js';
import { nothingFound, refuseDialect, select } from '../select.js';
import { specsOf } from './task-contracts.js';

const ACCEPTED = ['SPEC', 'TSPEC', 'TASKS'];

/** One TASKS document: the one that exists, or else what it is to be made from. */
export interface Destination {
  id: string;
  number: number;
  existing: Entry | undefined;
  sources: Entry[];
}

function specsFor(doc: Doc, project: Project): Doc[] {
  return doc.type === 'SPEC' ? [doc] : specsOf(doc, project);
}

function destinationOf(project: Project, inputs: Doc[]): Destination[] {
  const [first] = inputs;
  if (!first) return [];
  const { number } = first.main;
  const id = `TASKS-${padded(number)}`;
  const existing = project.beside(first).find(({ main }) => main.type === 'TASKS' && main.number === number);
  const above = inputs.filter(({ type }) => type !== 'TASKS');
  const specs = [...new Set(above.flatMap((doc) => specsFor(doc, project)))];
  const cited = existing ? specsOf(project.open(existing), project) : [];
  if (specs.length > 0 && cited.length > 0 && !specs.some((spec) => cited.includes(spec)))
    throw inputError(
      `${id} exists and is for ${cited.map((spec) => spec.id).join(', ')}, not for ${first.id}. To make another, run: specloom docs new TASKS ${first.id}`,
    );
  if (!existing && specs.length === 0)
    throw inputError(`${first.id} cites no SPEC that exists, so there is nothing to make ${id} from.`);
  const sources = [...new Set([...specs, ...above])];
  return [
    {
      id,
      number,
      existing,
      sources: sources.flatMap(({ path }) => project.inventory.entries.get(path) ?? []),
    },
  ];
}

/** Inputs that lead to the same TASKS document are one job. */
export function destinationsFor(project: Project, cwd: string, targets: string[]): Destination[] {
  const selection = select(project, cwd, targets.flatMap((one) => one.split(',')).filter(Boolean));
  refuseDialect(project, selection);
  const isSwept = ({ path }: Doc) => selection.folders.some((folder) => isInside(path, folder));
  const docs = selection.entries
    .map((entry) => project.open(entry))
    .filter((doc) => !isSwept(doc) || (ACCEPTED.includes(doc.type) && !isRetired(doc)));
  const stray = docs.find(({ type }) => !ACCEPTED.includes(type))?.id ?? selection.others[0];
  if (stray !== undefined) throw inputError(`${stray} is not one of the types ${ACCEPTED.join(', ')}.`);
  const [refusal] = docs.flatMap(({ refusals }) => refusals);
  if (refusal) throw inputError(`${refusal.path} cannot be read: ${refusal.why}.`);
  if (selection.entries.length === 0) throw nothingFound(project, selection);
  if (docs.length === 0)
    throw inputError(`There is no ${ACCEPTED.join(', ')} document in ${targets.join(' ')}.`);
  if (new Set(docs.map(({ main }) => main.base)).size > 1)
    throw inputError('Those are of several sets of layers. Name those of one.');
  return [...grouped(docs, ({ main }) => String(main.number)).values()]
    .flatMap((inputs) => destinationOf(project, inputs))
    .sort((one, other) => one.number - other.number);
}
