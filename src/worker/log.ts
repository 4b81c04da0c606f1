import { redact } from '../adapters/processes/secrets.js';
import { withoutInvisible } from '../model/untrusted.js';
import { LEVELS, type WorkerSettings } from './settings.js';

type Level = WorkerSettings['level'];
type Write = (message: string, fields?: object) => void;

/** `always` is `info` that no level hides. */
export type Log = Record<Level | 'always', Write>;

function plain(value: unknown, depth = 0): unknown {
  if (typeof value === 'string') return redact(value, process.env);
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (depth > 4) return '…';
  if (Array.isArray(value)) return value.map((item) => plain(item, depth + 1));
  return fieldsOf(
    value instanceof Error ? { message: value.message, stack: value.stack, cause: value.cause } : value,
    depth + 1,
  );
}

/** A task token lets its holder finish the activity. */
const fieldsOf = (fields: object, depth = 0) =>
  Object.fromEntries(
    Object.entries(fields)
      .filter(([name, value]) => name !== 'taskToken' && value !== undefined && value !== null)
      .map(([name, value]) => [name, plain(value, depth)]),
  );

/** One line for each entry, on standard error. */
export function createLog({ format, level: least }: Pick<WorkerSettings, 'format' | 'level'>): Log {
  const write =
    (level: Level): Write =>
    (text, given = {}) => {
      const entry = { time: new Date().toISOString(), level, message: redact(text, process.env) };
      const fields = fieldsOf(given);
      const pairs = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
      const line =
        format === 'json'
          ? JSON.stringify({ ...entry, ...fields, ...entry })
          : withoutInvisible([entry.time, level, entry.message.replace(/\s+/g, ' '), ...pairs].join(' '));
      console.error('%s', line);
    };
  const at = (level: Level): Write =>
    LEVELS.indexOf(level) >= LEVELS.indexOf(least) ? write(level) : () => undefined;
  return {
    debug: at('debug'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    always: write('info'),
  };
}
