import { z } from 'zod';
import type { Done } from '../../adapters/agents/errand.js';
import { withSize } from '../../formats/features/amend.js';
import { textOf } from '../../formats/features/folders.js';
import { idOf } from '../../formats/features/spec.js';
import { faultsOf } from '../../formats/features/validation.js';
import { readOverrides, render } from '../../formats/templates.js';
import type { Feature, Form } from '../../model/feature.js';
import { describeFinding, type Finding } from '../../model/findings.js';
import type { Try } from '../../model/jobs.js';
import type { Sized } from '../../model/size.js';
import { fenced } from '../../model/untrusted.js';
import type { FlowPlace } from '../flow.js';
import { bullets, consult, writeOnce } from './desk.js';

/** A document that an agent writes and code checks. */
export interface Paper {
  feature: Feature;
  form: Form;
  file: string;
  /** Recorded below its title. */
  sized?: Sized;
}

export const written = z.object({ summary: z.string() });

export const wroteNothing = (file: string, { edits }: Done<unknown>) =>
  edits.length === 0 ? `It did not write ${file}.` : undefined;

export async function skeletonOf(root: string, { feature, form }: Paper): Promise<string> {
  const name = form === 'quick' ? form : `${form}-${feature.layout}`;
  const view = { firstId: idOf(feature, 1) };
  return fenced(await render(`documents/feature-${name}`, view, await readOverrides(root)), 'markdown');
}

/** Gives the reason if the edit cannot be taken: what a person has written meanwhile is never overwritten. */
export const takeEdit = (place: FlowPlace, key: string, { edits: [edit] }: Done<unknown>, sized?: Sized) =>
  writeOnce<string | null>(place, key, async () => {
    if (!edit) return { value: null, texts: {} };
    if ((await textOf(place.root, edit.path)) !== edit.before)
      return { value: `${edit.path} was edited while it ran, so its changes were dropped.`, texts: {} };
    return { value: null, texts: { [edit.path]: sized ? withSize(edit.after, sized) : edit.after } };
  });

export async function checkPaper({ root }: FlowPlace, { feature, form, file }: Paper): Promise<Finding[]> {
  const [text, spec] = [await textOf(root, file), await textOf(root, feature.spec)];
  return faultsOf(text, form, feature.layout, spec).map((finding) => ({ ...finding, file }));
}

export async function mendPaper(place: FlowPlace, paper: Paper, attempt: Try, guidance: string | undefined) {
  const { feature, file, form, sized } = paper;
  const view = {
    findings: bullets((await checkPaper(place, paper)).map(describeFinding)),
    skeleton: await skeletonOf(place.root, paper),
  };
  const role = form === 'design' ? 'plan' : 'spec';
  return consult(
    place,
    attempt,
    { job: 'feature-mend', role, feature, file, guidance, view, answer: written },
    async (done) => (await takeEdit(place, attempt.key, done, sized)) ?? {},
  );
}
