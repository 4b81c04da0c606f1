// Prints the milliseconds that one advice takes in a process that has only loaded its code.
import { adviceOn } from '../dist/docs/advice/advice.js';
import { openProject, select } from '../dist/docs/select.js';

const start = performance.now();
const { project } = await openProject(process.cwd());
const [entry] = select(project, process.cwd(), ['REQ-03']).entries;
adviceOn(project.open(entry), project, { level: process.argv[2], isSaved: true });
console.log(performance.now() - start);
