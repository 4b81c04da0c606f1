import type { Author, Place, TaskChange, TaskDraft, TaskList } from '../../formats/tasks/layout.js';

export type { Author, TaskChange, TaskDraft, TaskList, TaskProblem } from '../../formats/tasks/layout.js';

/** The tasks of one feature. Paths are from the project's root. */
export interface TaskSource extends Place {
  /** The document that its tasks come from. */
  spec(): Promise<string | null>;
  /** One malformed task is a problem, and hides no other. So is an unknown dependency, and a cycle. */
  read(): Promise<TaskList>;
  /** Changes no byte that it need not, and keeps any index and matrix in step. Making it twice is the same as once. */
  update(id: string, change: TaskChange, author: Author): Promise<void>;
  /** Gives the new ids, and the same ones again for the same `author.key`. */
  add(drafts: TaskDraft[], author: Author): Promise<string[]>;
  /** Supersedes a task by 2 to 4 children. What they leave out of its criteria and requirements goes to the last. */
  split(id: string, drafts: TaskDraft[], author: Author): Promise<string[]>;
  /** Brings the index and the matrix up to date with all tasks. */
  reindex(): Promise<void>;
}
