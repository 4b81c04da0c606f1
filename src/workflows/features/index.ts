export { featureAccept } from './accept.js';
export { featureClarify } from './clarify.js';
export { featureDesign } from './design.js';
export { featureNew } from './new.js';
export { taskSplit } from './split.js';
export { featureSync } from './sync.js';
export { featureTasks } from './tasks.js';
