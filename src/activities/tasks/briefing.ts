import { join } from 'node:path';
import { graphExtract } from '../../adapters/knowledge/graph.js';
import { describeContract } from '../../adapters/quality/contracts.js';
import { isTestFile } from '../../code/symbols.js';
import { readText } from '../../formats/files.js';
import { readReviewStatus, reviewReportPath } from '../../formats/tasks/review-report.js';
import { render } from '../../formats/templates.js';
import { JOBS } from '../../model/answers.js';
import type { AgentRun } from '../../model/jobs.js';
import { plannedFiles } from '../../model/task.js';
import { fenced, oneLine } from '../../model/untrusted.js';
import type { Briefing } from '../agent.js';
import { codeChange, codePatches } from '../diffs.js';
import type { Mark } from '../guard.js';
import { commonView, list, recall, shownDiff } from '../prompt-parts.js';
import type { Workspace } from '../workspace.js';
import { beginningOf, openDesk, taskAt } from './desk.js';
import { isQuick } from './quick.js';
import { handoffOf } from './red.js';

const ticked = (paths: string[]) => paths.map((path) => `\`${path}\``).join(', ');

export async function taskBriefing(workspace: Workspace, run: AgentRun): Promise<Briefing> {
  const desk = await openDesk(workspace);
  const { root, source, context, isCode } = desk;
  const [task, beginning] = [taskAt(desk, run.task), await beginningOf(desk)];
  const [planned, boxes] = [plannedFiles(task), [...task.criteria, ...task.definitionOfDone]];
  const reviews = JOBS[run.name].may === 'read';
  const reviewed =
    beginning?.reviewed && run.name === 'cleanup'
      ? (await codeChange(desk, context.baseCommit, beginning.reviewed, [])).files
      : [];
  const own = reviewed.length > 0 ? reviewed : planned.filter(isCode);

  async function prompt({ tree }: Mark): Promise<string> {
    const report = reviewReportPath(source, task);
    const [common, change, graph, memory, spec, earlier] = await Promise.all([
      commonView(desk, run),
      codeChange(desk, context.baseCommit, tree, planned),
      graphExtract(root, source.folder, task),
      recall(desk, { feature: true, touches: planned, needs: ['CONVENTIONS', 'TESTING'] }),
      source.spec(),
      readText(join(root, report)),
    ]);
    const view = {
      ...common,
      feature: !isQuick(source) && source.name,
      cleans: !desk.input.fast,
      lang: task.lang !== 'general' && task.lang,
      task: { ...task, title: oneLine(task.title), text: fenced(task.text, 'markdown') },
      spec,
      own,
      memory,
      planned: ticked(planned),
      documents: ticked(context.documents ?? []),
      provides: list(task.provides.map(describeContract)),
      expects: list(task.expects.map(describeContract)),
      boxes: list(boxes.map(({ id, text }) => ({ id, text: oneLine(text, 1000) }))),
      graph: graph.text,
      patterns: ticked(graph.patterns),
      red: beginning?.red && handoffOf(desk, task),
      report: earlier && readReviewStatus(earlier.text) === 'FAILED' && report,
      changed: list(change.files.slice(0, 200)),
      rates: reviews,
      criteriaIds: boxes.map(({ id }) => id).join(', '),
      diff: reviews && shownDiff(change.patches),
      warnings: list(change.warnings),
      since: run.since && shownDiff(await codePatches(desk, run.since, tree)),
    };
    return render(`prompts/task-${run.name}`, view, desk.settings.templates);
  }

  const limits: Partial<Record<AgentRun['name'], (path: string) => boolean>> = {
    red: isTestFile,
    cleanup: (path) => own.includes(path),
  };
  return {
    prompt,
    allows: (path) => !reviews && isCode(path) && (limits[run.name]?.(path) ?? true),
    criteria: reviews ? boxes.map(({ id }) => id) : [],
  };
}
