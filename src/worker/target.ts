import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { inputError, messageOf } from '../model/errors.js';

/** A Temporal server to connect to. */
export interface Target {
  address: string;
  namespace: string;
  /** Known only for the local server. */
  ui: string | null;
  options: {
    apiKey?: string | undefined;
    metadata?: Record<string, string> | undefined;
    tls?: import('@temporalio/worker').NativeConnectionOptions['tls'];
  };
}

export function configFolder(): string {
  const chosen = process.env.XDG_CONFIG_HOME;
  return chosen?.startsWith('/') ? chosen : join(homedir(), '.config');
}

const profileFolders = () => [configFolder(), join(homedir(), 'Library/Application Support')];

/** The server that the user's environment or Temporal profile names, if any does. */
export async function configuredTarget(): Promise<Target | undefined> {
  // The library takes a while to load, so it is asked only where it could find something.
  const hinted = Object.keys(process.env).some((name) => name.startsWith('TEMPORAL_'));
  if (!hinted && !profileFolders().some((folder) => existsSync(join(folder, 'temporalio')))) return undefined;
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  try {
    const { namespace = 'default', connectionOptions } = loadClientConnectConfig();
    const { address, apiKey, tls } = connectionOptions;
    const headers = Object.entries(connectionOptions.metadata ?? {});
    const metadata = Object.fromEntries(headers.map(([name, value]) => [name, value.toString()]));
    return address ? { address, namespace, ui: null, options: { apiKey, metadata, tls } } : undefined;
  } catch (error) {
    throw inputError(
      `The Temporal settings (TEMPORAL_* or temporal.toml) cannot be read: ${messageOf(error)}`,
    );
  }
}

export const localTarget = ({ port, uiPort }: { port: number; uiPort: number }): Target => ({
  address: `127.0.0.1:${port}`,
  namespace: 'default',
  ui: `http://127.0.0.1:${uiPort}`,
  options: {},
});

export const workflowLink = ({ ui, namespace }: Target, workflowId: string) =>
  ui && `${ui}/namespaces/${namespace}/workflows/${encodeURIComponent(workflowId)}`;
