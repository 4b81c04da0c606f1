export { projectInit } from './init.js';
export { projectMap } from './map.js';
