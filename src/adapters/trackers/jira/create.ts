import { z } from 'zod';
import { blocked, inputError, transient } from '../../../model/errors.js';
import { clip, oneLine } from '../../../model/untrusted.js';
import { wasReplyLost } from '../network.js';
import type { Ticket } from '../tracker.js';
import { paragraph, plain } from './adf.js';
import { adfToWiki } from './adf-to-wiki.js';
import type { Api } from './api.js';
import { isRefusal } from './failures.js';
import { findCreated } from './find-created.js';
import { browseUrl, MAX_LINE, orMissing, PROJECT_KEY, toTicket } from './issues.js';
import { markdownToAdf } from './markdown-to-adf.js';
import { markerLine } from './marker.js';

export type NewIssue = Omit<Ticket, 'id' | 'url'>;

const MAX_TEXT = 32_767;
/** Time for a request that Jira is still working on to land before the next try looks for it. */
const SETTLE_MS = 10_000;

const issueType = z.object({ id: z.string(), name: z.string(), subtask: z.boolean() });
const projectKey = z.string().regex(PROJECT_KEY);

async function readProject(api: Api) {
  const key = projectKey.safeParse(api.location.project).data;
  if (!key) {
    throw inputError(
      'A new issue needs a project. Set jira.project or JIRA_PROJECT to its key, such as PROJ.',
    );
  }
  return orMissing(
    api,
    `Project ${key} (jira.project or JIRA_PROJECT)`,
    api.send({
      to: `read project ${key}`,
      needs: 'Browse Projects',
      path: `project/${key}`,
      reply: z.object({ key: projectKey, issueTypes: z.array(issueType) }),
    }),
  );
}

function typeFor(labels: string[], project: Awaited<ReturnType<typeof readProject>>): string {
  const usable = project.issueTypes.filter(({ subtask }) => !subtask);
  const liked = [...(labels.some((label) => /^bug$/i.test(label)) ? ['bug'] : []), 'task', 'story'];
  const [chosen] = [
    ...liked.flatMap((one) => usable.filter(({ name }) => name.toLowerCase() === one)),
    ...usable,
  ];
  if (!chosen) throw blocked(`Project ${project.key} has no issue type but subtasks. Add one in Jira.`);
  return chosen.id;
}

/** The Markdown is cut, not the markup, which a cut could break. ADF is measured with its JSON. */
function description(markdown: string, marker: string, cloud: boolean): string | object {
  const content = [...markdownToAdf(markdown), paragraph(plain(markerLine(marker)))];
  const written = cloud ? { type: 'doc', version: 1, content } : adfToWiki(content);
  const { length } = typeof written === 'string' ? written : JSON.stringify(written);
  if (length <= MAX_TEXT) return written;
  return description(clip(markdown, Math.floor(markdown.length * (MAX_TEXT / length) * 0.98)), marker, cloud);
}

async function create(api: Api, fields: { labels?: string[] | undefined }) {
  try {
    const { key } = await api.send({
      to: 'create an issue',
      needs: 'Create Issues',
      path: 'issue',
      body: { fields },
      reply: z.object({ key: z.string() }),
    });
    return { key, labels: fields.labels ?? [] };
  } catch (error) {
    // A project's create screen need not have the field.
    if (!fields.labels || !isRefusal(error, 400) || !error.fields.includes('labels')) throw error;
    return create(api, { ...fields, labels: undefined });
  }
}

/** An issue that is found is left as it is: a person may have edited it. */
export async function ensureIssue(
  api: Api,
  marker: string,
  wanted: NewIssue,
  since: string,
): Promise<Ticket> {
  const project = await readProject(api);
  const find = () => findCreated(api, project.key, marker, since);
  const found = await find();
  if (found) return toTicket(api, found);

  const fields = {
    project: { key: project.key },
    issuetype: { id: typeFor(wanted.labels, project) },
    summary: oneLine(wanted.title, MAX_LINE),
    description: description(wanted.body, marker, api.location.cloud),
    labels: wanted.labels.map((label) => oneLine(label, MAX_LINE).replaceAll(' ', '-')).filter(Boolean),
  };
  try {
    const { key, labels } = await create(api, fields);
    return { id: key, title: fields.summary, body: wanted.body, labels, url: browseUrl(api, key) };
  } catch (error) {
    if (!wasReplyLost(error)) throw error;
    const made = await find();
    if (!made) throw transient(error.message, SETTLE_MS);
    return toTicket(api, made);
  }
}
