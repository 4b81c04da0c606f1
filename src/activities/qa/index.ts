import type { OnProject } from '../flow.js';
import { consult, openConversation } from './consult.js';
import { ensureLogged } from './log.js';
import { ensureReport } from './report.js';

export const qaActivities = (on: OnProject) => ({
  openConversation: on(openConversation),
  answerQuestion: on(consult),
  ensureAnswerLogged: on(ensureLogged),
  ensureQaReport: on(ensureReport),
});
