import { isObject } from '../../model/json.js';
import {
  componentsOf,
  itemsAt,
  itemsBelow,
  textOf,
  textsOf,
  valueAt,
  type Graph,
} from '../../model/knowledge.js';
import { plannedFiles, type TaskEntry } from '../../model/task.js';
import { oneLine } from '../../model/untrusted.js';
import { componentsNeeded, covers, routesIn, routesOf } from './reliance.js';

const MOST_OF_A_KIND = 12;

const joined = (separator: string, ...parts: unknown[]) => textsOf(parts).filter(Boolean).join(separator);

/** The facts that bear on a task, each as one line, by their kind. */
export function factsFor(graph: Graph, task: TaskEntry) {
  const files = plannedFiles(task);
  const words = new Set([...(task.text.match(/[\w-]+/g) ?? []), ...componentsNeeded(task)]);
  const isNamed = ({ id, name }: Graph) =>
    textsOf([id, name]).some((one) => words.has(one) || (/\W/.test(one) && task.text.includes(one)));
  const routes = routesIn(task.text);
  const patterns = itemsAt(graph, 'patterns.architectural')
    .filter(
      (one) => textsOf(one.files).length === 0 || files.length === 0 || isNamed(one) || covers(one, files),
    )
    .slice(0, MOST_OF_A_KIND);
  const stack = valueAt(graph, 'codebase_context.technology_stack');
  const lines = {
    Stack: isObject(stack) ? [joined(' ', stack.language, stack.framework, stack.version)] : [],
    Patterns: patterns.map(({ name, convention, description }) =>
      joined(': ', name, convention ?? description),
    ),
    Conventions: itemsAt(graph, 'patterns.conventions').map(({ category, rule }) =>
      joined(': ', category, rule),
    ),
    Rules: itemsAt(graph, 'validation_rules').map(({ severity, rule }) => joined(': ', severity, rule)),
    Components: componentsOf(graph)
      .filter((one) => isNamed(one) || files.includes(textOf(one.location)))
      .map((one) =>
        joined(
          ': ',
          joined(' in ', one.name, one.location),
          joined(', ', ...itemsAt(one, 'methods').map(({ name }) => name)),
        ),
      ),
    APIs: itemsBelow(graph.apis)
      .filter((one) => isNamed(one) || routesOf(one).some((route) => routes.includes(route)))
      .map((one) => joined(' ', one.name, one.method, one.path, one.base_url)),
    Integrations: itemsAt(graph, 'integration_points')
      .filter(isNamed)
      .map(({ name, technology, purpose }) => joined(': ', name, technology, purpose)),
    'Already built': itemsAt(graph, 'provides')
      .filter(
        ({ task_id: id, file }) =>
          id !== task.id && (task.dependencies.includes(textOf(id)) || files.includes(textOf(file))),
      )
      .map(({ task_id: id, file, symbols }) =>
        joined(': ', `${textOf(file)} (${textOf(id)})`, textsOf(symbols).join(', ')),
      ),
  };
  const facts = Object.entries(lines).flatMap(([kind, all]) => {
    const shown = all
      .filter(Boolean)
      .slice(0, MOST_OF_A_KIND)
      .map((line) => oneLine(line, 200));
    const more = all.length > MOST_OF_A_KIND ? [`and ${all.length - MOST_OF_A_KIND} more`] : [];
    return shown.length > 0 ? [{ kind, lines: [...shown, ...more] }] : [];
  });
  return { facts, patterns: patterns.flatMap(({ name }) => textsOf(name)).map((name) => oneLine(name, 100)) };
}
