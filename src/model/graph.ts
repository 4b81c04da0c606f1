export interface Node {
  id: string;
  dependencies: string[];
}

/** The first cycle as a path that ends where it began, such as `['2', '3', '2']`. */
export function findCycle(nodes: Node[]): string[] | undefined {
  const dependenciesOf = new Map(nodes.map((node) => [node.id, node.dependencies]));
  const cleared = new Set<string>();
  for (const { id: start } of nodes) {
    const path = [{ id: start, visited: 0 }];
    const onPath = new Set([start]);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = dependenciesOf.get(top.id)?.[top.visited++];
      if (next === undefined) {
        cleared.add(top.id);
        onPath.delete(top.id);
        path.pop();
      } else if (onPath.has(next)) {
        const ids = path.map((entry) => entry.id);
        return [...ids.slice(ids.indexOf(next)), next];
      } else if (!cleared.has(next)) {
        path.push({ id: next, visited: 0 });
        onPath.add(next);
      }
    }
  }
  return undefined;
}

export function unknownDependencies(nodes: Node[]): { id: string; missing: string }[] {
  const known = new Set(nodes.map((node) => node.id));
  return nodes.flatMap(({ id, dependencies }) =>
    dependencies.filter((other) => !known.has(other)).map((missing) => ({ id, missing })),
  );
}

/** The unfinished nodes whose dependencies are all finished, in the given order. */
export function readySet<T extends Node>(nodes: T[], isDone: (node: T) => boolean): T[] {
  const done = new Set(nodes.filter(isDone).map((node) => node.id));
  return nodes.filter((node) => !done.has(node.id) && node.dependencies.every((id) => done.has(id)));
}

/** The length of the longest chain of dependencies below each node. A node on or behind a cycle has none. */
export function depths(nodes: Node[]): Map<string, number> {
  const dependants = new Map(nodes.map(({ id }): [string, string[]] => [id, []]));
  const open = new Map<string, number>();
  for (const { id, dependencies } of nodes) {
    const known = dependencies.filter((other) => dependants.has(other));
    for (const other of known) dependants.get(other)?.push(id);
    open.set(id, known.length);
  }
  const found = new Map(nodes.filter(({ id }) => open.get(id) === 0).map(({ id }) => [id, 0]));
  // The map is also the queue: it grows in order of depth while it is read.
  for (const [id, depth] of found) {
    for (const dependant of dependants.get(id) ?? []) {
      const left = (open.get(dependant) ?? 0) - 1;
      open.set(dependant, left);
      if (left === 0) found.set(dependant, depth + 1);
    }
  }
  return found;
}

/** These nodes, and all that depend on them however indirectly. */
export function withDependants(nodes: Node[], ids: string[]): Set<string> {
  const dependants = new Map(nodes.map(({ id }): [string, string[]] => [id, []]));
  for (const { id, dependencies } of nodes) for (const other of dependencies) dependants.get(other)?.push(id);
  return new Set([...ids, ...reachedFrom(ids, (id) => dependants.get(id) ?? [])]);
}

/** All that can be reached from these by any number of steps, nearest first. It ends on a graph with cycles too. */
export function reachedFrom(starts: string[], next: (id: string) => Iterable<string>): string[] {
  const reached = new Set(starts);
  for (const id of reached) for (const other of next(id)) reached.add(other);
  return [...reached].slice(new Set(starts).size);
}
