import type { OnProject } from '../flow.js';

export const featureActivities: (on: OnProject) => object = () => ({});
