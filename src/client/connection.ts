import { Connection } from '@temporalio/client';
import type { Target } from '../worker/target.js';
import { unreachable } from '../worker/unreachable.js';

export async function openConnection(target: Target): Promise<Connection> {
  return Connection.connect({ address: target.address, ...target.options }).catch(unreachable(target));
}

/** A server may take a connection, and still lack the namespace or refuse it to this key. */
export async function requireAccess(target: Target): Promise<void> {
  const connection = await openConnection(target);
  await connection.workflowService
    .describeNamespace({ namespace: target.namespace })
    .catch(unreachable(target))
    .finally(() => connection.close());
}
