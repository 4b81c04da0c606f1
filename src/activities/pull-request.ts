import { join } from 'node:path';
import { gitIn } from '../adapters/git/git.js';
import { push } from '../adapters/git/remote.js';
import { hasMovedOn } from '../adapters/git/staleness.js';
import type { Pull } from '../adapters/trackers/github/pulls.js';
import { gitHubOf, hostTokenOf, trackerOf } from '../adapters/trackers/registry.js';
import { writeBytes } from '../formats/files.js';
import { readDocuments } from '../formats/work/layout.js';
import { pullRequestText, readPullRequestTemplate } from '../formats/work/pull-request.js';
import { claimedCommit, withoutResults } from '../formats/work/results.js';
import { blocked, messageOf } from '../model/errors.js';
import { fault, type Finding } from '../model/findings.js';
import type { Review } from '../model/milestones.js';
import { gateDigest } from '../model/progress.js';
import { sourceOf, withLedger, type Ledger, type PullRequestLink, type WorkRecord } from '../model/record.js';
import { readProgress } from './progress.js';
import { checkedStatus, recordOf, type Workspace } from './workspace.js';

export async function ensurePushed(workspace: Workspace): Promise<void> {
  const { git, context, settings, reach } = workspace;
  if (context.remote === null) return;
  await checkedStatus(workspace);
  const timeoutMs = settings.config.limits.check_minutes * 60_000;
  await push(
    git,
    { remote: context.remote, branch: context.branch, timeoutMs, root: reach.root },
    hostTokenOf(reach),
  );
}

/** Whether its text claims results for other code than `head`. */
export async function hasStaleResults({ ref, env }: Workspace, pull: Pull, head = pull.head.sha) {
  const checked = pull.state === 'open' ? claimedCommit(pull.body ?? '') : undefined;
  return checked !== undefined && hasMovedOn(gitIn(ref.repo, env), checked, head);
}

/** Takes stale results out of a pull request's text. `head` is what is about to be pushed, if anything is. */
export async function ensureNoStaleResults(
  workspace: Workspace,
  number: number,
  head?: string,
): Promise<void> {
  const github = await gitHubOf(workspace.reach);
  const pull = await github.pull(number);
  if (await hasStaleResults(workspace, pull, head))
    await github.rewrite(number, withoutResults(pull.body ?? ''));
}

/** A skim that cannot be made holds up no pull request. */
async function skimFor({ git, isCode, store }: Workspace, { verify }: WorkRecord): Promise<string[]> {
  if (!verify?.evidence) return [];
  const { base, checked } = verify.evidence;
  try {
    const { skimRange, findingLine } = await import('../adapters/skim/range.js');
    const { files, findings } = await skimRange(git, base, checked, { include: isCode });
    const listed =
      findings.length > 0 ? [`## Review findings\n\n${findings.map(findingLine).join('\n')}`] : [];
    return [...files.map(({ markdown }) => markdown), ...listed];
  } catch (error) {
    store.note({ run: `skim ${checked}`, number: 0, text: `The skim failed: ${messageOf(error)}` });
    return ['The skim failed. `specloom logs` says why.'];
  }
}

export interface Published {
  pr: PullRequestLink | null;
  pushed: boolean;
  textFile: string;
}

/**
 * `null` when the files are no longer the ones that were verified. With `onlyIfOpen`, a pull request that has
 * ended meanwhile gets no push and no successor.
 */
export async function ensurePullRequest(
  workspace: Workspace,
  ledger: Ledger,
  onlyIfOpen: boolean,
): Promise<Published | null> {
  const { context, settings, store, reach } = workspace;
  const { id, worktree, branch, base, remote } = context;
  const { github, config } = settings;
  const record = await recordOf(workspace);
  const [progress, skim, documents, template] = await Promise.all([
    readProgress(workspace),
    skimFor(workspace, record),
    readDocuments(worktree, id),
    readPullRequestTemplate(worktree),
  ]);
  if (!progress.verified) return null;
  const blob = github && `https://${github.host}/${github.owner}/${github.repo}/blob/${branch}/`;
  const { title, body } = pullRequestText({
    source: sourceOf(record, id),
    record: withLedger(record, ledger),
    documents,
    spend: ledger.spend,
    template,
    skim,
    digestAt: (gate) => gateDigest(progress, gate),
    link: (path) =>
      encodeURI(`${blob ?? ''}${path}`).replace(/[()#]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`),
  });
  const textFile = join(store.folder, 'pr.md');
  await writeBytes(textFile, `# ${title}\n\n${body}`);
  if (
    onlyIfOpen &&
    github &&
    progress.pr &&
    (await (await gitHubOf(reach)).pull(progress.pr.number)).state !== 'open'
  )
    return { pr: progress.pr, pushed: false, textFile };
  await ensurePushed(workspace);
  const draft = { head: branch, base, title, body, draft: config.pr.draft };
  const pr = github && remote !== null ? await (await gitHubOf(reach)).ensurePullRequest(draft) : null;
  const { type, id: key } = progress.source;
  if (pr && type === 'jira') await (await trackerOf(reach, type)).ensureLink?.(key, { url: pr.url, title });
  return { pr, pushed: remote !== null, textFile };
}

/** What stands between the pull request and a merge. No agent is needed to tell. */
export async function reviewPullRequest({ reach }: Workspace, number: number): Promise<Review> {
  if (!reach.github)
    throw blocked(`Pull request ${number} cannot be read: the repository has no GitHub remote.`);
  const pr = await (await gitHubOf(reach)).pullRequestState(number);
  const named = (result: string) =>
    pr.checks
      .filter((check) => check.result === result)
      .map(({ name }) => name)
      .join(', ');
  const points: [boolean, Finding['severity'], string][] = [
    [pr.state === 'closed', 'must', 'It was closed without a merge.'],
    [pr.mergeable === false, 'must', 'It conflicts with its base.'],
    [named('failed') !== '', 'must', `CI failed: ${named('failed')}.`],
    [
      pr.changesRequestedBy.length > 0,
      'must',
      `Changes are requested by ${pr.changesRequestedBy.join(', ')}.`,
    ],
    [named('pending') !== '', 'should', `CI is still running: ${named('pending')}.`],
    [pr.checks.length === 0, 'should', 'No CI result is reported.'],
    [pr.draft, 'should', 'It is a draft.'],
    [pr.approvedBy.length === 0, 'should', 'Nobody has approved it.'],
  ];
  const open = points
    .filter(([applies]) => applies)
    .map(([, severity, message], at) => fault(`PR${at + 1}`, message, { severity }));
  const approved = pr.approvedBy.length > 0 ? `, approved by ${pr.approvedBy.join(', ')}` : '';
  return {
    target: 'pr',
    reviewer: 'specloom',
    verdict: open.some(({ severity }) => severity === 'must') ? 'request-changes' : 'approved',
    summary: `Pull request ${number} is ${pr.state}${approved}.`,
    findings: { open, resolved: [] },
    checklist: [],
    questions: [],
  };
}
