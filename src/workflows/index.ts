export { claim } from './claim.js';
export { tasksAutopilot } from './documents/autopilot.js';
export { cascade } from './documents/cascade.js';
export { reviewFix } from './documents/review-fix.js';
export { followPr } from './follow/follow-pr.js';
export { schedule, scheduleTrigger } from './schedule/schedule.js';
export { watch } from './watch/watch.js';
export { work } from './work.js';
