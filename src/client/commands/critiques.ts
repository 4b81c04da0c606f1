import pMap from 'p-map';
import { agentNamed } from '../../adapters/agents/errand.js';
import { readReport, realPath } from '../../docs/critiques/files.js';
import { perGroup } from '../../docs/critiques/form.js';
import type { Finding } from '../../docs/critiques/read.js';
import { grouped } from '../../docs/read/inventory.js';
import { readOverrides } from '../../formats/templates.js';
import { messageOf, SpecloomError } from '../../model/errors.js';
import { applyFindings, type Applied } from '../critiques/apply.js';
import { chooseFindings, chooseReports, isOpen, openTarget, type Opened } from '../critiques/choose.js';
import { unmarkedFix } from '../critiques/record.js';
import { fixOutcome, reviewOutcome, type Fixed, type Reviewed, type Status } from '../critiques/results.js';
import { reviewDocument } from '../critiques/review.js';
import { AwaitsPerson } from '../errands.js';
import type { Desk, Outcome } from './revise.js';

const AT_ONCE = { concurrency: 5 };

/** A fault in the set-up is told once, and not for every file. */
async function requireAgent({ config, root }: Desk, role: 'review' | 'fix'): Promise<void> {
  agentNamed(config, role);
  await readOverrides(root);
}

/** A wrong target ends the command if it is the only one. */
function reasonOf(error: unknown, targets: unknown[]): string {
  if (targets.length === 1 && error instanceof SpecloomError && error.kind === 'input') throw error;
  return messageOf(error);
}

export async function writeCritiques(desk: Desk, paths: string[]): Promise<Outcome> {
  await requireAgent(desk, 'review');
  const review = async (original_file: string): Promise<Reviewed> => {
    const unwritten = { original_file, review_file: null, findings: null };
    try {
      const { report, counts } = await reviewDocument(desk, original_file);
      return { status: 'success', original_file, review_file: report, findings: counts };
    } catch (error) {
      if (error instanceof AwaitsPerson) return { status: 'waiting', ...unwritten, waiting: error.message };
      return { status: 'failure', ...unwritten, error: reasonOf(error, paths) };
    }
  };
  return reviewOutcome(desk, await pMap(paths, review, AT_ONCE));
}

function statusOf({ fixed, failed, waiting }: Applied): Status {
  if (failed.length > 0) return fixed.length > 0 ? 'partial' : 'failure';
  return waiting === undefined ? 'success' : 'waiting';
}

function resultOf(report: string, document: string | null, findings: Finding[], applied: Applied): Fixed {
  const inState = (some: Finding[], state: Finding['state']) =>
    some.filter((one) => one.state === state).length;
  return {
    status: statusOf(applied),
    review_file: report,
    original_file: document,
    ...applied,
    summary: perGroup((group) => {
      const own = findings.filter((finding) => finding.group === group);
      return { fixed: inState(own, 'fixed'), total: own.length };
    }),
    open: inState(findings, 'open'),
    triaged: inState(findings, 'triaged'),
  };
}

const NOTHING: Applied = { fixed: [], failed: [] };

async function fixReport(desk: Desk, opened: Opened, chosen: Finding[]): Promise<Fixed> {
  const { disk } = desk.project.tree;
  const { report, document, findings } = opened;
  if (desk.invocation.options.dryRun) {
    const written = await unmarkedFix(disk, opened);
    const planned = chosen.filter(({ id }) => id !== written?.id).map(({ id, title }) => ({ id, title }));
    return { ...resultOf(report, document, findings, NOTHING), planned };
  }
  const applied = await applyFindings(desk, opened, chosen);
  const latest = await readReport(disk, report).catch(() => opened);
  return resultOf(report, document, latest.findings, applied);
}

/** With no paths, the reports are those in `docs/reviews`. */
export async function applyCritiques(desk: Desk, paths: string[] | undefined): Promise<Outcome> {
  const { disk } = desk.project.tree;
  const { targets, picks } = await chooseReports(desk, paths);
  const results = new Map<string, Fixed>();
  const fail = (report: string, document: string | null, error: unknown): Fixed => ({
    ...resultOf(report, document, [], NOTHING),
    status: 'failure',
    error: reasonOf(error, targets),
  });
  const plans: { opened: Opened; chosen: Finding[] }[] = [];
  for (const target of targets) {
    try {
      const opened = await openTarget(disk, target);
      plans.push({
        opened,
        chosen: picks ? await chooseFindings(desk, opened) : opened.findings.filter(isOpen),
      });
    } catch (error) {
      results.set(target.report, fail(target.report, target.named ?? null, error));
    }
  }
  if (!desk.invocation.options.dryRun && plans.some(({ chosen }) => chosen.length > 0))
    await requireAgent(desk, 'fix');
  // The reports on one document share one of the five places.
  const queues = grouped(plans, ({ opened }) => realPath(disk, opened.document)).values();
  const work = async (queue: typeof plans) => {
    for (const { opened, chosen } of queue) {
      const { report, document } = opened;
      results.set(
        report,
        await fixReport(desk, opened, chosen).catch((error: unknown) => fail(report, document, error)),
      );
    }
  };
  await pMap(queues, work, AT_ONCE);
  return fixOutcome(
    desk,
    targets.flatMap(({ report }) => results.get(report) ?? []),
    picks,
  );
}
