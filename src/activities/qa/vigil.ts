import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { gitIn } from '../../adapters/git/git.js';
import type { Repository } from '../../adapters/git/repository.js';
import { describeMoved, movedBetween, pictureOf, pictureSchema } from '../../adapters/qa/stillness.js';
import { jsonFile } from '../../formats/json.js';
import { qaStore } from '../../formats/qa/store.js';
import { storedContexts } from '../../formats/work/store.js';
import type { FlowPlace } from '../flow.js';

/** What specloom keeps in the checkout while works run. */
const BOOKKEEPING = /^\.wf\/(?:local|schedule|auto)\.json/;
/** Fetches move these, by specloom or by an editor. */
const FETCHED = /^refs\/(?:remotes|prefetch)\//;
/** A new work's branch is there a moment before its record. */
const RECORD_MS = 2000;

const beforeSchema = z.object({ copy: pictureSchema, checkout: pictureSchema, ours: z.array(z.string()) });

/** Watches the agent's copy and the user's checkout through one run. It undoes nothing. */
export function vigilOver({ home, root }: FlowPlace, repository: Repository, key: string) {
  const { env } = repository.git;
  const file = jsonFile(qaStore(home, root).ofRun(key, 'before.json'), beforeSchema);
  const workBranches = async () =>
    (await storedContexts(home, repository.root)).map(({ branch }) => `refs/heads/${branch}`);

  async function inCheckout(before: z.infer<typeof beforeSchema>): Promise<string> {
    const { files, index, refs } = movedBetween(before.checkout, await pictureOf(gitIn(root, env)));
    const foreign = async () => {
      const ours = [...before.ours, ...(await workBranches())];
      return refs.filter((name) => !FETCHED.test(name) && !ours.includes(name));
    };
    if ((await foreign()).length > 0) await sleep(RECORD_MS);
    return describeMoved({
      files: files.filter((path) => !BOOKKEEPING.test(path)),
      index,
      refs: await foreign(),
    });
  }

  async function inCopy(
    before: z.infer<typeof beforeSchema>,
    copy: string,
    files: string[],
  ): Promise<string> {
    const after = await pictureOf(gitIn(copy, env)).catch(() => undefined);
    if (!after) return describeMoved({ files: ['.git', ...files], index: [], refs: [] });
    const moved = movedBetween(before.copy, after);
    return describeMoved({ ...moved, files: [...new Set([...files, ...moved.files])] });
  }

  return {
    async begin(copy: string): Promise<void> {
      await file.write({
        copy: await pictureOf(gitIn(copy, env)),
        checkout: await pictureOf(gitIn(root, env)),
        ours: await workBranches(),
      });
    },
    /** Says what has changed, if anything. `written` are the copy's files that were written, ignored ones too. */
    async breach(copy: string, written: string[]): Promise<string | undefined> {
      const before = await file.require();
      const [own, users] = [await inCopy(before, copy, written), await inCheckout(before)];
      const said = [
        own &&
          `The agent may only read, and changed its copy of the repository (${own}). The copy was dropped.`,
        users &&
          `The repository changed while the agent ran (${users}). Nothing was undone. If that was you, ask again; if not, see: git status`,
      ];
      return said.filter(Boolean).join(' ') || undefined;
    },
    end: file.remove,
  };
}
