import { realpathSync } from 'node:fs';
import { CONTRACT_KINDS } from '../../docs/authoring/brief.js';
import { created, withTrueClaims } from '../../docs/authoring/create.js';
import { check } from '../../docs/check.js';
import { mendErrand, withAgentEdits } from '../../docs/errands.js';
import { commit, exclusively, writesOf } from '../../docs/fix/journal.js';
import { layerOf, TEST_KINDS } from '../../docs/layers.js';
import type { Project } from '../../docs/read/project.js';
import { documentsAround, openProject, rootFor, select } from '../../docs/select.js';
import { specloomHome } from '../../formats/home.js';
import { agentOf } from '../../model/config.js';
import { counted, LAYER_TYPES } from '../../model/documents.js';
import { blocked, inputError, messageOf, SpecloomError } from '../../model/errors.js';
import { Errands } from '../errands.js';
import { EXIT, oneOf, type Handler, type Invocation } from '../invocation.js';
import { findingLines, scoreRows, shownFrom } from '../render-findings.js';
import { columns } from '../render.js';

/** What the owner has to say, the weightiest first. The files are named by their place in the project. */
function guidanceFrom(project: Project, { options: { iplan, ref, prompt }, cwd }: Invocation): string {
  const placeOf = (given: string) => {
    const { others, entries } = select(project, cwd, [given]);
    return [...others, ...entries.map(({ main }) => main.path)].join(', ') || given;
  };
  return [
    'This is a new skeleton. Write the whole document: replace each [TODO] that the project can answer, and add the elements that it needs.',
    iplan !== undefined &&
      `The implementation plan in ${placeOf(iplan)} outranks all else. If anything conflicts with its objective or scope, change nothing and say so under "left".`,
    ref !== undefined && `Reference material, which outranks the request below: ${placeOf(ref)}`,
    prompt !== undefined && `The request: ${prompt}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

export const create: Handler = async (invocation) => {
  const {
    args: [name = '', ...named],
    options,
    cwd,
    progress,
  } = invocation;
  const type = layerOf(name);
  if (!type)
    throw inputError(
      `"${name}" is no layer. Name one of ${[...LAYER_TYPES, ...Object.keys(TEST_KINDS)].join(', ')}.`,
    );
  const kind = type === 'TSPEC' ? name.toUpperCase().replace('TSPEC', 'UTEST') : undefined;
  const contract = oneOf('--contract', CONTRACT_KINDS, options.contract ?? 'openapi');
  const root = rootFor(cwd, named);
  const { project: first, config } = await openProject(root);
  const agent = options.codeOnly ? undefined : agentOf(config, 'fix');
  if (agent === undefined && (options.iplan ?? options.ref ?? options.prompt) !== undefined)
    throw inputError(
      '--iplan, --ref and --prompt are for an agent, and none is to be used. Run: specloom init',
    );
  const guidance = guidanceFrom(first, invocation);
  const changing = <T>(change: (project: Project) => Promise<T>) =>
    exclusively(specloomHome(), root, progress, async () => change((await openProject(root)).project));

  // The id is taken by writing the files, under the lock.
  const path = await changing(async (project) => {
    const {
      entries: sources,
      others: [other],
    } =
      named.length > 0
        ? select(
            project,
            cwd,
            named.flatMap((one) => one.split(',')),
          )
        : { entries: [], others: [] };
    if (other !== undefined)
      throw inputError(`${other} is no layered document. For an agent to read it, give it with --ref.`);
    const around = sources[0] ? project.beside(sources[0]) : documentsAround(project, cwd);
    const made = created(project, around, {
      type,
      kind,
      sources,
      title: options.title,
      group: options.group,
      contract,
    });
    await commit(root, writesOf(made.tree));
    return made.path;
  });
  const docIn = (project: Project) => {
    const doc = project.at(path);
    if (!doc) throw blocked(`${path} has gone.`);
    return doc;
  };

  const errands = new Errands(invocation, root, config);
  const fill = async () => {
    const { project } = await openProject(root);
    progress(`Asking the agent to write ${docIn(project).id}`);
    const { edits, answer } = await errands.ask(mendErrand(docIn(project), project, [], guidance));
    await changing(async (now) => {
      const edited = withAgentEdits(docIn(now), now, edits);
      if (typeof edited === 'string') throw blocked(edited);
      await commit(root, writesOf(withTrueClaims(docIn(edited), edited)));
    });
    return { left: answer.left, error: null };
  };
  // A second run would make a second document, so the manual agent's person edits the skeleton itself.
  const { left, error } =
    agent === undefined || agent === 'manual'
      ? { left: [], error: null }
      : await fill().catch((failure: unknown) => {
          if (!(failure instanceof SpecloomError)) throw failure;
          return { left: [], error: messageOf(failure) };
        });

  const { project } = await openProject(root);
  const checked = check(project, select(project, root, [path]));
  const [{ id, files }, shown] = [docIn(project), shownFrom(realpathSync(cwd), root)];
  const todos = checked.findings.filter(({ code }) => code === 'REV-P001').length;
  const text = [
    `${id} is a draft${todos > 0 ? `, with ${counted(todos, '[TODO]')} to fill in` : ''}:\n${files.map((file) => `  ${shown(file.path)}`).join('\n')}`,
    ...findingLines(
      checked.findings.filter(({ code }) => code !== 'REV-P001'),
      shown,
    ),
    columns(scoreRows(checked.documents)),
    [
      ...left.map((question) => `The agent asks: ${question}`),
      error && `The agent did not fill it in. ${error}`,
      `Next: specloom docs fix ${id} --revalidate`,
    ]
      .filter(Boolean)
      .join('\n'),
  ];
  invocation.result(
    { id, path, draft: true, ...checked, left, error, spend: errands.spend },
    text.join('\n\n'),
  );
  return error === null ? EXIT.done : EXIT.failed;
};
