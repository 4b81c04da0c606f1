import { basename } from 'node:path';
import picomatch from 'picomatch';
import { componentsOf, itemsAt, itemsBelow, textOf, textsOf, type Graph } from '../../model/knowledge.js';
import { plannedFiles, symbolsOf, type TaskEntry } from '../../model/task.js';

const COMPONENT_TYPE = /^(?:controller|service|repository|entity|dto)$/i;
const COMPONENT_NAME = /^[A-Z]\w*(?:Controller|Service|Repository|Entity|Dto|DTO)$/;

/** What follows a bold label, with the lines nested or listed below it. */
const labelled = ({ text }: TaskEntry, label: string) =>
  new RegExp(`^(?:[-*+] )?\\*\\*${label}[:*]{2,3}(.*(?:\\n(?:[ \\t]|[-*+] (?!\\*\\*)).*){0,100})`, 'im').exec(
    text,
  )?.[1] ?? '';

/** Named under Shared Components or in `expects`, and not made by the task itself. */
export function componentsNeeded(task: TaskEntry): string[] {
  const listed = labelled(task, '(?:shared )?components');
  const names = [
    ...(
      listed.match(/\bcomp-[a-z]+-\d+\b|(?<=`)[A-Z][a-z]\w*(?=`)|(?<![\w/.-])[A-Z]\w+(?![\w/-]|\.\w)/g) ?? []
    ).filter(
      (name) => name.startsWith('comp-') || COMPONENT_NAME.test(name) || listed.includes(`\`${name}\``),
    ),
    ...task.expects.flatMap((one) =>
      symbolsOf(one).filter(
        (name) =>
          COMPONENT_NAME.test(name) ||
          (one.form === 'map' && COMPONENT_TYPE.test(one.type) && /^[A-Z]/.test(name)),
      ),
    ),
  ];
  const own = task.provides.flatMap(symbolsOf);
  return [...new Set(names)].filter((name) => !own.includes(name));
}

const route = (method: unknown, path: unknown) =>
  `${textOf(method).toUpperCase()} ${textOf(path)
    .replace(/\{\w*\}|:\w+/g, '*')
    .replace(/\/$/, '')}`;

export const routesIn = (text: string) =>
  [...text.matchAll(/\b(GET|POST|PUT|PATCH|DELETE) `?(\/[\w/{}:-]*)/g)].map(([, method, path]) =>
    route(method, path),
  );

export const routesOf = (item: Graph) =>
  [item, ...itemsAt(item, 'endpoints')].flatMap((one) => (one.path ? [route(one.method, one.path)] : []));

export function covers(pattern: Graph, files: string[]): boolean {
  const globs = textsOf(pattern.files).filter((glob) => glob !== '' && glob.length < 300);
  return files.some((file) =>
    globs.some((glob) => picomatch.isMatch(glob.includes('/') ? file : basename(file), glob, { dot: true })),
  );
}

const CASES: [RegExp, RegExp][] = [
  [/kebab.case/i, /^[a-z0-9-]+$/],
  [/snake.case/i, /^[a-z0-9_]+$/],
  [/camel.?case/i, /^[a-z][a-zA-Z0-9]*$/],
  [/pascal.?case/i, /^[A-Z][a-zA-Z0-9]*$/],
];

/** Of conventions, code can judge only the letter case of file names. The others are a reviewer's. */
function brokenConventions(graph: Graph, created: string[]): string[] {
  return itemsAt(graph, 'patterns.conventions').flatMap((convention) => {
    const rule = textOf(convention.rule);
    const allowed = /\bfile/i.test(rule) ? CASES.filter(([name]) => name.test(rule)) : [];
    return created
      .filter((file) => allowed.length > 0 && !/\.md$|\/$|(?:^|\/)\./i.test(file))
      .filter((file) => !allowed.some(([, form]) => form.test(basename(file).split('.', 1).join(''))))
      .map((file) => `${file} breaks the convention "${rule}".`);
  });
}

function patternMismatches(graph: Graph, task: TaskEntry): string[] {
  const [patterns, files] = [itemsAt(graph, 'patterns.architectural'), plannedFiles(task)];
  const said = labelled(task, '(?:existing )?patterns(?: to follow)?').toLowerCase();
  if (patterns.length === 0 || /^\W*(?:none|n\/a|$)/.test(said)) return [];
  const named = patterns.filter(({ id, name }) =>
    textsOf([id, name]).some((word) => said.includes(word.toLowerCase())),
  );
  if (named.length === 0) return [`${task.id} follows a pattern that the graph does not list.`];
  return named
    .filter((pattern) => files.length > 0 && textsOf(pattern.files).length > 0 && !covers(pattern, files))
    .map(
      ({ name, files }) =>
        `${task.id} follows ${textOf(name)}, but plans no file in ${textsOf(files).join(', ')}.`,
    );
}

/** `exists` tells whether a path is in the project. */
export function judge(graph: Graph, task: TaskEntry, exists: (path: string) => boolean) {
  const components = componentsOf(graph);
  const provided = itemsAt(graph, 'provides').flatMap(({ symbols }) => textsOf(symbols));
  const missing = componentsNeeded(task).flatMap((name) => {
    if (provided.includes(name)) return [];
    const known = components.find((one) => one.name === name || one.id === name);
    if (!known) return [`${task.id} relies on ${name}, which is not in the graph.`];
    const location = textOf(known.location).replace(/:\d+$/, '');
    return location === '' || exists(location)
      ? []
      : [`${task.id} relies on ${name}, but ${location} does not exist.`];
  });
  const routes = new Set([...itemsBelow(graph.apis), ...components].flatMap(routesOf));
  const apis = routesIn(labelled(task, 'apis(?: to integrate with)?')).filter((one) => !routes.has(one));
  // A graph that lists no component has not been filled, and so shows none to be absent.
  const isFilled = components.length > 0;
  return {
    errors: isFilled ? missing : [],
    warnings: [
      ...(isFilled ? [] : missing.map((line) => `${line} It lists no components yet.`)),
      ...apis.map((api) => `${task.id} uses ${api}, which is not in the graph.`),
      ...patternMismatches(graph, task),
      ...brokenConventions(graph, task.planned.create),
    ],
  };
}
