import { contextOf, DEPTHS } from '../../docs/context/context.js';
import { layerOf } from '../../docs/layers.js';
import { documentsAround, openProject, rootFor } from '../../docs/select.js';
import { counted, LAYER_TYPES } from '../../model/documents.js';
import { inputError } from '../../model/errors.js';
import { oneLine } from '../../model/untrusted.js';
import { EXIT, oneOf, type Handler } from '../invocation.js';
import { columns } from '../render.js';

const MOST_SHOWN = 10;

function describe({
  artifact_inventory: inventory,
  workflow_position: position,
  upstream_candidates: candidates,
  key_terms: terms,
  coverage_gaps: gaps,
  warnings,
}: ReturnType<typeof contextOf>): string {
  if (inventory.total_count === 0) return 'There is no layered document here. The first to write is a BRD.';
  const layers = Object.entries(inventory.by_type).map(([type, own]) => [
    type,
    String(own.length),
    oneLine(own.map(({ id }) => id).join(' '), 90),
  ]);
  const best = candidates ? [...candidates.primary, ...candidates.secondary].slice(0, MOST_SHOWN) : [];
  return [
    `${counted(inventory.total_count, 'document')} in ${position.coverage.present} of ${position.coverage.total} layers\n${columns(layers, '  ')}`,
    `Next: ${position.next_required ?? 'no required layer is missing'}`,
    best.length > 0 &&
      `To write a ${candidates?.target_type ?? ''} from:\n${columns(
        best.map(({ id, relevance, title, reason }) => [id, String(relevance), oneLine(title, 60), reason]),
        '  ',
      )}`,
    gaps.length > 0 &&
      `Gaps:\n${columns(
        gaps.map(({ severity, message }) => [severity, message]),
        '  ',
      )}`,
    terms?.length &&
      `Terms: ${terms
        .slice(0, 15)
        .map(({ term }) => term)
        .join(', ')}`,
    warnings.join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export const context: Handler = async ({ args: [type, ...topic], options, cwd, result }) => {
  const target = type === undefined ? undefined : layerOf(type);
  if (type !== undefined && !target)
    throw inputError(`"${type}" is no layer. Name one of ${LAYER_TYPES.join(', ')}, and then any topic.`);
  const depth = oneOf('--depth', DEPTHS, options.depth ?? 'standard');
  const { project } = await openProject(rootFor(cwd, []));
  const found = contextOf(project, documentsAround(project, cwd), { depth, target, topic: topic.join(' ') });
  result(found, describe(found));
  return EXIT.done;
};
