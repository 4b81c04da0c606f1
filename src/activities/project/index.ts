import type { OnProject } from '../flow.js';
import { draftVision, ensureVision, surveyProject } from './init.js';
import { checkMap, draftMap, ensureMap, surveyMaps } from './map.js';

export const projectActivities = (on: OnProject) => ({
  surveyProject: on(surveyProject),
  draftVision: on(draftVision),
  ensureVision: on(ensureVision),
  surveyMaps: on(surveyMaps),
  draftMap: on(draftMap),
  checkMap: on(checkMap),
  ensureMap: on(ensureMap),
});
