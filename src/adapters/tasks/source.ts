import type { TaskEntry, TaskStatus } from '../../model/task.js';

export interface TaskProblem {
  file: string;
  message: string;
  /** The tasks that cannot be scheduled because of it. */
  ids: string[];
}

export interface TaskList {
  /** In the order of their numbers. */
  tasks: TaskEntry[];
  problems: TaskProblem[];
}

export interface TaskChange {
  /** With its date, where the format has one. The caller has seen to it that the move is allowed. */
  status?: TaskStatus | undefined;
  /** By the ids of boxes. */
  ticks?: Record<string, boolean> | undefined;
  optional?: boolean | undefined;
  /** Sets a closing section such as `Implementation Summary`, where the format has such. */
  section?: { heading: string; body: string } | undefined;
  /** For the matrix, once a review has passed. */
  files?: { code: string[]; tests: string[] } | undefined;
  cleanedUp?: boolean | undefined;
}

/** Who or what makes a change, for the audit trail. A change with a `key` is recorded once, however often it is made. */
export interface Author {
  by: string;
  why?: string | undefined;
  key?: string | undefined;
}

/** The tasks of one feature. Paths are from the project's root. */
export interface TaskSource {
  format: 'folder' | 'specs' | 'document' | 'plan';
  /** Such as `001-search`. */
  name: string;
  /** What names it to `sourceAt`. */
  path: string;
  /** Holds its companions, such as `_drift/` and the knowledge graph. */
  folder: string;
  /** The document that its tasks come from. */
  spec(): Promise<string | null>;
  /** One malformed task is a problem, and hides no other. */
  read(): Promise<TaskList>;
  /** Changes no byte that it need not, and keeps any index and matrix in step. Making it twice is the same as once. */
  update(id: string, change: TaskChange, author: Author): Promise<void>;
}
