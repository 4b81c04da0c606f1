import type { OnProject } from '../flow.js';

export const projectActivities: (on: OnProject) => object = () => ({});
