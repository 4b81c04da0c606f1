import type { Contract, TaskEntry, TaskStatus } from '../../model/task.js';
import type { Desk } from './desk.js';

export interface TaskProblem {
  file: string;
  message: string;
  /** The tasks that cannot be scheduled because of it. */
  ids: string[];
}

export interface TaskList {
  /** In the order of their numbers. A malformed one is left out, and named among the problems. */
  tasks: TaskEntry[];
  problems: TaskProblem[];
}

export interface TaskChange {
  /** With its date, where the format has one. The caller has seen to it that the move is allowed. */
  status?: TaskStatus | undefined;
  /** By the ids of boxes. A criterion that is written without a box counts as ticked from `implemented` on. */
  ticks?: Record<string, boolean> | undefined;
  optional?: boolean | undefined;
  /** Sets a closing section such as `Implementation Summary`, where the format has such. */
  section?: { heading: string; body: string } | undefined;
  /** For the matrix, once a review has passed. */
  files?: { code: string[]; tests: string[] } | undefined;
  cleanedUp?: boolean | undefined;
  title?: string | undefined;
  /** All of them within the source. Those in other features stay. */
  dependencies?: string[] | undefined;
  /** `null` takes it away. */
  agent?: string | null | undefined;
  technicalContext?: string | undefined;
  /** The tasks that it was split into. */
  supersedes?: string[] | undefined;
}

/** Who or what makes a change, for the audit trail. A change with a `key` is recorded once, however often it is made. */
export interface Author {
  by: string;
  why?: string | undefined;
  key?: string | undefined;
}

/** A task that is yet to be written. */
export interface TaskDraft {
  /** What the other drafts call it in their `dependencies`. */
  key?: string | undefined;
  title: string;
  description?: string | undefined;
  criteria?: string[] | undefined;
  definitionOfReady?: string[] | undefined;
  definitionOfDone?: string[] | undefined;
  planned?: { create?: string[] | undefined; modify?: string[] | undefined } | undefined;
  /** Keys of drafts, or ids of tasks that exist. */
  dependencies?: string[] | undefined;
  requirements?: string[] | undefined;
  provides?: (Contract | string)[] | undefined;
  expects?: (Contract | string)[] | undefined;
  complexity?: number | string | null | undefined;
  lang?: string | undefined;
  optional?: boolean | undefined;
  agent?: string | null | undefined;
  technicalContext?: string | undefined;
  testInstructions?: string | undefined;
  /** A level such as `quick`, or a command. */
  gate?: string | null | undefined;
  commit?: string | null | undefined;
  /** Whether it may run beside others. */
  parallel?: boolean | undefined;
}

export interface NewTask extends TaskDraft {
  id: string;
  dependencies: string[];
  parent?: TaskEntry | undefined;
}

/** Where the tasks of one feature are. Paths are from the project's root. */
export interface Place {
  format: 'folder' | 'specs' | 'document' | 'plan';
  /** Such as `001-search`. */
  name: string;
  /** What names it to `sourceAt`. */
  path: string;
  /** Holds its companions, such as `_drift/` and the knowledge graph, and those of no other source. It may not exist yet. */
  folder: string;
}

/** What has just been done, for the index and the matrix to follow. */
export interface News {
  /** All tasks, as they are now. */
  tasks: TaskEntry[];
  changes: Map<string, TaskChange>;
  /** Given when tasks were added or all is to be brought up to date. Only then are rows and files made. */
  growth?: { existing?: string[] } | undefined;
}

/** One format of task files. It works on a desk, so nothing reaches the disk until all of it has been checked. */
export interface Layout {
  spec(desk: Desk): string | null;
  read(desk: Desk): TaskList;
  change(desk: Desk, task: TaskEntry, change: TaskChange): void;
  /** The id after those that are taken; for a child, after its parent's. */
  nextId(taken: string[], parent: string | undefined): string;
  add(desk: Desk, tasks: NewTask[]): void;
  follow(desk: Desk, news: News): void;
}
