import { posix } from 'node:path';
import { inlineText, markdownTable } from '../../model/untrusted.js';
import type { Doc } from '../read/document.js';
import { statusOf, titleOf } from '../read/fields.js';
import { addressOf } from '../read/links.js';
import { formatOf, isCompanionName, isInside, parseName, stemOf } from '../read/names.js';
import type { Project } from '../read/project.js';
import { ASSISTED, SAFE, type Change } from './rule.js';

const CREATABLE = /^(?:[A-Z]+-00_(?:GLOSSARY|[Gg]lossary)|UC_|GAP_)|_REF_/;

export const isPlaceholderFile = (path: string, { tree }: Project) =>
  (CREATABLE.test(posix.basename(path)) || isCompanionName(path)) &&
  /^(?:# )?status: placeholder$/m.test(tree.text(path)?.slice(0, 500) ?? '');

function indexText(doc: Doc, project: Project, path: string): string {
  const type = parseName(stemOf(path))?.type;
  const rows = project
    .beside(doc)
    .filter(({ main }) => main.type === type)
    .map((entry) => {
      const listed = project.open(entry);
      return [
        `[${listed.id}](${addressOf(path, listed.path)})`,
        inlineText(titleOf(listed)),
        inlineText(statusOf(listed)),
      ];
    });
  return `# ${type ?? ''}-00: Index\n\n${markdownTable(['Document', 'Title', 'Status'], rows)}\n`;
}

/** Only side files are made, and never with content of their own: an index lists what exists, the rest stay empty. */
export function creation(doc: Doc, project: Project, path: string): Change | undefined {
  const [name, format] = [stemOf(path), formatOf(path)];
  if (!isInside(path, doc.main.base) || /(^|\/)\./.test(path)) return undefined;
  const made = (text: string, confidence: Change['confidence']): Change => ({
    creates: [[path, text]],
    phase: 'missing_files',
    confidence,
    does: `Creates ${path}`,
  });
  if (format === 'md' && /^[A-Z]+-00_index$/i.test(name) && parseName(name))
    return made(indexText(doc, project, path), SAFE);
  const isOwn = isCompanionName(path) && project.find(doc, parseName(name) ?? doc.main).length > 0;
  if (!CREATABLE.test(name) && !isOwn) return undefined;
  const note = `${doc.id} links to this file. Write it, then remove the placeholder status.`;
  if (format === 'md')
    return made(`---\nstatus: placeholder\n---\n\n# ${inlineText(name)}\n\n${note}\n`, ASSISTED);
  return format === 'yaml' || format === 'py'
    ? made(`# status: placeholder\n# ${note}\n`, ASSISTED)
    : undefined;
}
