import type { ReviewFixStatus } from '../../model/revalidation.js';
import { fixDocument } from './document.js';
import { fixFolder } from './folder.js';
import { runOnDocuments } from './lifetime.js';

/** Reviews and fixes a document, or each in a folder, until it passes. It never completes short of that. */
export function reviewFix(input: unknown): Promise<ReviewFixStatus> {
  return runOnDocuments(input, 'openDocuments', (run) => {
    const [first] = run.opened.documents;
    return first && !run.opened.isFolder ? fixDocument(run, first) : fixFolder(run);
  });
}
