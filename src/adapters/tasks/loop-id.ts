import { digestOf } from '../../formats/home.js';
import { flowId } from '../../model/flow.js';
import type { TaskSource } from './source.js';

/** Plans and documents in different folders may share a name. */
export const loopIdOf = ({ name, path }: Pick<TaskSource, 'name' | 'path'>) =>
  /^(?:docs\/specs\/\d|\.specs\/features\/)/.test(path) && name.length <= 50
    ? flowId('loop', name)
    : flowId('loop', name.slice(0, 50), digestOf(path).slice(0, 4));
