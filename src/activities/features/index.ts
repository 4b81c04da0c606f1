import { featureAt, syncContextOf, type ContextOptions } from '../../adapters/features.js';
import { logDecision } from '../../formats/tasks/decisions.js';
import type { Decision, Feature, Needs } from '../../model/feature.js';
import type { OnProject } from '../flow.js';
import { diagnoseIssue, ensureAcceptance, ensureFixTask, judgeFeature } from './accept.js';
import {
  ensureFeature,
  measureSpec,
  noteFeatureBegun,
  offerApproaches,
  surveyIdea,
  writeSpec,
} from './brainstorm.js';
import { amendSpec, ensureClarification, rateSpec } from './clarify.js';
import { hasResearch, markDesigned, markUncertain, researchFeature, writeDesign } from './design.js';
import { checkPaper, mendPaper } from './documents.js';
import { ensureSplit, openSplit, proposeSplit } from './split.js';
import { ensureRevision, ensureSyncedTasks, findDeviations } from './sync.js';
import { ensureFeatureTasks, mergeFindings, numberRequirements, proposeTasks } from './tasks.js';

export const featureActivities = (on: OnProject) => ({
  openFeature: on(({ root }, given: string, needs: Needs) => featureAt(root, root, given, needs)),
  ensureFeatureDecision: on(({ root }, { folder }: Feature, key: string, phase: string, decision: Decision) =>
    logDecision(root, folder, { ...decision, key, phase, decidedBy: decision.by }),
  ),
  checkPaper: on(checkPaper),
  mendPaper: on(mendPaper),

  surveyIdea: on(surveyIdea),
  offerApproaches: on(offerApproaches),
  ensureFeature: on(ensureFeature),
  writeSpec: on(writeSpec),
  measureSpec: on(measureSpec),
  noteFeatureBegun: on(noteFeatureBegun),

  rateSpec: on(rateSpec),
  ensureClarification: on(ensureClarification),
  amendSpec: on(amendSpec),

  hasResearch: on(hasResearch),
  researchFeature: on(researchFeature),
  writeDesign: on(writeDesign),
  markUncertain: on(markUncertain),
  markDesigned: on(markDesigned),

  numberRequirements: on(numberRequirements),
  proposeTasks: on(proposeTasks),
  ensureFeatureTasks: on(ensureFeatureTasks),
  mergeFindings: on(mergeFindings),
  openSplit: on(openSplit),
  proposeSplit: on(proposeSplit),
  ensureSplit: on(ensureSplit),

  findDeviations: on(findDeviations),
  ensureRevision: on(ensureRevision),
  ensureSyncedTasks: on(ensureSyncedTasks),
  syncFeatureContext: on(({ root }, feature: Feature, options: ContextOptions) =>
    syncContextOf(root, feature, options),
  ),

  judgeFeature: on(judgeFeature),
  ensureAcceptance: on(ensureAcceptance),
  diagnoseIssue: on(diagnoseIssue),
  ensureFixTask: on(ensureFixTask),
});
