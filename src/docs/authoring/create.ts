import { blocked } from '../../model/errors.js';
import { inlineText } from '../../model/untrusted.js';
import { withBaselines } from '../drift/cache.js';
import { applied, withNewFiles } from '../fix/apply.js';
import type { Doc } from '../read/document.js';
import { fieldsOf, statusOf, titleOf } from '../read/fields.js';
import type { Entry } from '../read/inventory.js';
import { addressOf } from '../read/links.js';
import { Project } from '../read/project.js';
import type { Tree } from '../read/tree.js';
import { setField } from '../rules/control.js';
import { insert, type Change } from '../rules/rule.js';
import { readinessOf } from '../scores/readiness.js';
import { briefFor, type Brief, type Order } from './brief.js';
import { skeletonOf } from './skeleton.js';

/** Sets each readiness claim to what is computed now. */
export function withTrueClaims(doc: Doc, project: Project): Tree {
  const changes = readinessOf(doc, project).flatMap(({ name, computed, target }) => {
    const own = fieldsOf(doc).find((field) =>
      field.name
        .replace(/^task_/, 'tasks_')
        .toUpperCase()
        .replaceAll('_', '-')
        .startsWith(name.toUpperCase()),
    );
    const claim = `${computed >= target ? '✅ ' : ''}${computed}% (Target: ≥${target}%)`;
    return own ? [setField(own, own.node ? JSON.stringify(claim) : claim)] : [];
  });
  return applied(doc, project, changes);
}

/** A row in the layer's traceability matrix, if it has one, filled in by the names of its columns. */
function matrixRow(doc: Doc, { tree }: Project, { layerFolder, sources }: Brief): Change[] {
  const path = tree.paths.find(
    (one) => one.toUpperCase() === `${layerFolder}/${doc.type}-00_TRACEABILITY_MATRIX.md`.toUpperCase(),
  );
  const page = path === undefined ? undefined : tree.page(path);
  const isOwn = (name = '') => new RegExp(`\\b(?:${doc.type}|id|document)\\b`, 'i').test(name);
  const table = page?.outline.tables.find(({ header }) => isOwn(page.words(header)[0]));
  if (!page || !table) return [];
  const cellFor = (name: string) =>
    /title|name/i.test(name)
      ? inlineText(titleOf(doc))
      : /status/i.test(name)
        ? statusOf(doc)
        : sources
            .filter(({ type }) => /upstream|source/i.test(name) || name.includes(type))
            .map(({ id }) => id)
            .join(', ');
  const cells = page
    .words(table.header)
    .map((name, at) =>
      at === 0 ? `[${doc.id}](${addressOf(page.path, doc.path)})` : cellFor(name).replaceAll('|', '\\|'),
    );
  return [insert(page, table.to, `\n| ${cells.join(' | ')} |`)];
}

/** The project with a new document in it, and that document's path. It is not yet written. */
export function created(project: Project, around: Entry[], order: Order): { tree: Tree; path: string } {
  const brief = briefFor(project, around, order);
  const files = skeletonOf(brief);
  const path = files[0]?.[0] ?? '';
  const steps = [
    withTrueClaims,
    (doc: Doc, now: Project) => applied(doc, now, matrixRow(doc, now, brief)),
    withBaselines,
  ];
  const tree = steps.reduce(
    (before, step) => {
      const now = new Project(before, project.settings);
      const doc = now.at(path);
      if (!doc)
        throw blocked(
          `${path} would not be read as a document. Choose another title or group, or see docs.ignore.`,
        );
      return step(doc, now);
    },
    withNewFiles(project.tree, files),
  );
  return { tree, path };
}
