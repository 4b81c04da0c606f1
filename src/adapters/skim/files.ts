import { languageOf } from '../../code/languages/index.js';
import { fileComment, unexplained, type Unexplained } from '../../code/skim/comments.js';
import { outlineOf, type OutlineLine } from '../../code/skim/outline.js';
import { sketchOf, SKIM_LIMITS, type Sketch, type Span } from '../../code/skim/sketch.js';
import { decodeEditable } from '../../formats/editable.js';
import { plainText } from '../../formats/text.js';
import { definedNames, type Neighbours } from './neighbours.js';

export interface FileChange {
  added: number;
  removed: number;
  /** At the head. Where lines were only removed, the gap is after the row. */
  rows: (Span & { isGap?: boolean })[];
}

export interface SkimFile {
  path: string;
  status:
    | 'outlined'
    | 'syntax-errors'
    | 'unsupported'
    | 'minified'
    | 'binary'
    | 'too-large'
    | 'empty'
    | 'deleted'
    | 'link'
    | 'unchanged';
  /** Sentences for the reader, as Markdown. */
  notes: string[];
  text: string;
  change?: FileChange | undefined;
  language?: string;
  comment?: string | undefined;
  /** Of the whole file, whatever has changed. */
  outline: OutlineLine[];
  findings: Unexplained[];
}

export const NOTES: Partial<Record<SkimFile['status'], string>> = {
  unsupported:
    'No outline: there is no grammar for this kind of file. `specloom skim --agent` has an agent outline it.',
  minified: 'No outline: the file is minified or generated, with most of its text in very long lines.',
  binary: 'No outline: the file is binary.',
  'too-large': 'No outline: the file is too large or too slow to parse.',
  empty: 'The file is empty.',
  deleted: 'The file was deleted.',
  link: 'No outline: this is a symbolic link or a submodule.',
  unchanged: 'Its text is the same as before.',
};

export function listed(path: string, status: SkimFile['status'], text = ''): SkimFile {
  const note = NOTES[status];
  return { path, status, notes: note ? [note] : [], text, outline: [], findings: [] };
}

/** `undefined` for a binary file. Code survives any code page, so one that cannot be told is read as UTF-8. */
export function sourceText(bytes: Buffer): string | undefined {
  // eslint-disable-next-line no-control-regex
  const isBinary = () => /[\0-\x08]/.test(bytes.toString('latin1', 0, 8000));
  return decodeEditable(bytes)?.text ?? (isBinary() ? undefined : plainText(bytes.toString()));
}

const LONG_LINE = 500;

function isMinified(path: string, text: string): boolean {
  const long = text.split('\n').reduce((sum, { length }) => (length > LONG_LINE ? sum + length : sum), 0);
  return /\.min\.\w+$/i.test(path) || (long * 2 > text.length && !/\.(?:md|txt|rst)$/i.test(path));
}

/** A file that `outlineFiles` has yet to outline is `unsupported`. */
export function opened(path: string, bytes: Buffer): SkimFile {
  if (bytes.length > 2 * SKIM_LIMITS.length) return listed(path, 'too-large');
  const text = sourceText(bytes);
  if (text === undefined) return listed(path, 'binary');
  if (text.trim() === '') return listed(path, 'empty');
  return listed(path, isMinified(path, text) ? 'minified' : 'unsupported', text);
}

/** Of these modules, those that the project did not use before. */
export type NewModules = (modules: string[]) => Promise<Set<string>>;

export async function outlineFiles(
  files: SkimFile[],
  neighbours: Neighbours,
  newModules?: NewModules,
): Promise<SkimFile[]> {
  const sketches = new Map<string, Sketch | undefined>();
  for (const { path, status, text } of files)
    if (status === 'unsupported' && languageOf(path)) sketches.set(path, await sketchOf(path, text));
  const parsed = new Map([...sketches].flatMap(([path, sketch]) => (sketch ? [[path, sketch]] : [])));
  const families = await definedNames(parsed, neighbours);
  const modules = [...parsed.values()].flatMap(({ imports }) =>
    imports.flatMap(({ module }) => module || []),
  );
  const fresh = await newModules?.([...new Set(modules)]);

  return files.map((file): SkimFile => {
    if (!sketches.has(file.path)) return file;
    const sketch = sketches.get(file.path);
    const family = sketch && families.get(sketch.table.family);
    if (!sketch || !family) return { ...listed(file.path, 'too-large'), change: file.change };
    const { errorRow, language } = sketch;
    const notes = [
      errorRow !== undefined &&
        `The file has syntax errors, or syntax that the grammar does not know, first at line ${errorRow + 1}. What was not understood is copied whole.`,
      family.isPartial &&
        'Only the nearest part of this large repository was searched for functions, so a leaf may call one further away.',
    ];
    return {
      ...file,
      status: errorRow === undefined ? 'outlined' : 'syntax-errors',
      notes: notes.filter((note) => note !== false),
      language,
      comment: fileComment(sketch)?.text,
      outline: outlineOf(sketch, family.names, (module) => fresh?.has(module) ?? false),
      findings: unexplained(sketch),
    };
  });
}
