import { statePath } from '../../formats/memory/files.js';
import { addNote } from '../../formats/memory/state.js';
import { inTurn } from '../../formats/tasks/desk.js';
import { inlineText } from '../../model/untrusted.js';
import { taskAt, type Desk } from './desk.js';

/** Keeps what an agent noticed beside its task, and gives the file. Only `.specs/` has a memory for that. */
export async function ensureIdeas(desk: Desk, ideas: string[]): Promise<string> {
  const [{ root, source }, { id }] = [desk, taskAt(desk)];
  if (source.format === 'specs') {
    const from = `${source.name} ${id}`;
    for (const title of ideas) await addNote(root, { kind: 'idea', key: `${from}/${title}`, title, from });
    return statePath(root);
  }
  return inTurn(root, `${source.folder}/deferred-ideas.md`, async (files) => {
    const path = files.find(source.folder, 'deferred-ideas.md');
    const lines = new Set(ideas.map((idea) => `- ${inlineText(idea, 1000)} (from ${id})`));
    files.edit(path, (text) => {
      const added = [...lines].filter((line) => !text.includes(line)).map((line) => `${line}\n`);
      const lead = text === '' ? '# Deferred Ideas\n\n' : text.endsWith('\n') ? '' : '\n';
      return [{ from: text.length, to: text.length, text: lead + added.join('') }];
    });
    await files.save();
    return path;
  });
}
