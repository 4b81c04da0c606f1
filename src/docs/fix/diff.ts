import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { Tree } from '../read/tree.js';

/** A unified diff from the disk to the tree, of the text as it reads. */
export function diffOf(tree: Tree): string {
  const disk = new Tree(tree.disk);
  return [...tree.drafts]
    .sort(([one], [other]) => (one < other ? -1 : 1))
    .flatMap(([path, draft]) => {
      if (!draft) return [];
      const { origin, content } = draft;
      const before = origin === undefined ? '' : (disk.text(origin) ?? '');
      const isEdited = content !== undefined && content.text !== before;
      const how =
        origin === undefined
          ? 'new file mode 100644\n'
          : origin === path
            ? ''
            : `rename from ${origin}\nrename to ${path}\n`;
      const patch = isEdited
        ? createTwoFilesPatch(
            origin === undefined ? '/dev/null' : `a/${origin}`,
            `b/${path}`,
            before,
            content.text,
            undefined,
            undefined,
            { context: 3, headerOptions: FILE_HEADERS_ONLY },
          )
        : '';
      return how + patch === '' ? [] : [`diff --git a/${origin ?? path} b/${path}\n${how}${patch}`];
    })
    .join('');
}
