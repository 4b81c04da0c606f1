import { DefaultLogger, Runtime } from '@temporalio/worker';
import { blocked, messageOf } from '../model/errors.js';
import type { Log } from './log.js';
import type { WorkerSettings } from './settings.js';

const AS_OURS = { TRACE: 'debug', DEBUG: 'debug', INFO: 'debug', WARN: 'warn', ERROR: 'error' } as const;

/** Sends the SDK's logs, those of its native core too, to ours, and serves its metrics. */
export function installTelemetry({ level, metrics }: WorkerSettings, log: Log): void {
  try {
    Runtime.install({
      logger: new DefaultLogger(level === 'debug' ? 'DEBUG' : 'WARN', (entry) =>
        log[AS_OURS[entry.level]](entry.message, entry.meta),
      ),
      shutdownSignals: [],
      telemetryOptions: {
        logging: { forward: {}, filter: { core: 'WARN', other: 'ERROR' } },
        ...(metrics && {
          metrics: {
            prometheus: {
              bindAddress: metrics,
              countersTotalSuffix: true,
              unitSuffix: true,
              useSecondsForDurations: true,
            },
          },
        }),
      },
    });
  } catch (error) {
    if (!metrics) throw error;
    throw blocked(
      `Metrics cannot be served at ${metrics} (${messageOf(error)}). Set SPECLOOM_METRICS to a free port.`,
    );
  }
}
