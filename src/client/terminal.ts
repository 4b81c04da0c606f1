import type { WorkEvent } from '../model/work.js';
import type { Invocation } from './invocation.js';

export const CLEAR_SCREEN = '\u001B[2J\u001B[H';

/** Redraws the terminal whenever the text has changed. */
export function screen({ progress }: Invocation): (text: string) => void {
  let shown = '';
  return (text) => {
    if (text === shown) return;
    shown = text;
    process.stderr.write(CLEAR_SCREEN);
    progress(text);
  };
}

/** Ctrl-C during `following` leaves all running, and says how to come back. */
export async function detachably<T>(
  { progress }: Invocation,
  farewell: string,
  following: () => Promise<T>,
): Promise<T> {
  const detach = () => {
    progress(`\nDetached; ${farewell}`);
    process.exit(130);
  };
  process.once('SIGINT', detach);
  try {
    return await following();
  } finally {
    process.off('SIGINT', detach);
  }
}

export const describeEvent = ({ at, text }: Pick<WorkEvent, 'at' | 'text'>) =>
  `${new Date(at).toTimeString().slice(0, 8)}  ${text}`;

interface Eventful {
  events: WorkEvent[];
}

/** Prints each event once. Those of `seen` are taken as printed. */
export function eventPrinter(
  { progress }: Pick<Invocation, 'progress'>,
  seen?: Eventful,
): (status: Eventful) => void {
  const keyOf = ({ at, number }: WorkEvent) => `${at}/${number}`;
  const printed = new Set(seen?.events.map(keyOf));
  return ({ events }) => {
    for (const event of events.filter((one) => !printed.has(keyOf(one)))) {
      printed.add(keyOf(event));
      progress(describeEvent(event));
    }
  };
}
