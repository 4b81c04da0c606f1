import { isIP } from 'node:net';
import { connect } from 'node:tls';
import { redact } from '../adapters/processes/secrets.js';
import { blocked, codeOf, messageOf } from '../model/errors.js';
import type { Target } from './target.js';

const HANDSHAKE_MS = 3000;
const REFUSED = /unauthenticated|unauthorized|permission.?denied|valid authentication|have permission/i;

const causesOf = (error: unknown): string[] => [
  messageOf(error),
  ...(error instanceof Error && error.cause ? causesOf(error.cause) : []),
];

/** gRPC tells only that it got no connection. A handshake, which sends no key, tells why. */
function handshake({ address, options }: Target): Promise<{ isTls: boolean; problem?: unknown }> {
  const [, host = '', port = '7233'] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(address) ?? [];
  const tls = typeof options.tls === 'object' ? options.tls : undefined;
  const name = tls?.serverNameOverride ?? host;
  const bytes = (data: Uint8Array | undefined) => data && Buffer.from(data);
  return new Promise<{ isTls: boolean; problem?: unknown }>((resolve, reject) => {
    const socket = connect({
      host,
      port: Number(port),
      ...(!isIP(name) && { servername: name }),
      ca: bytes(tls?.serverRootCACertificate),
      cert: bytes(tls?.clientCertPair?.crt),
      key: bytes(tls?.clientCertPair?.key),
      ALPNProtocols: ['h2'],
      timeout: HANDSHAKE_MS,
    });
    socket.on('secureConnect', () => {
      resolve({ isTls: true });
      socket.destroy();
    });
    socket.on('timeout', () => socket.destroy(new Error('no answer'))).on('error', reject);
  }).catch((problem: unknown) => ({ isTls: /CERT|SIGNATURE|ISSUER/.test(String(codeOf(problem))), problem }));
}

async function diagnose(target: Target, cause: string): Promise<string> {
  const { namespace, options, ui } = target;
  if (ui !== null) return `cannot be reached (${cause}). Run: specloom doctor`;
  if (REFUSED.test(cause)) {
    return options.apiKey
      ? `refused the API key (${cause}). Check TEMPORAL_API_KEY, and that it is for the namespace ${namespace}.`
      : `refused access (${cause}). Set TEMPORAL_API_KEY.`;
  }
  if (/namespace.*not found/i.test(cause))
    return `has no namespace ${namespace}. Create it, or set TEMPORAL_NAMESPACE.`;
  const { isTls, problem } = await handshake(target);
  if (isTls && !options.tls) return 'expects TLS. Set TEMPORAL_TLS=true, or TEMPORAL_API_KEY.';
  if (isTls && problem) {
    const setting =
      codeOf(problem) === 'ERR_TLS_CERT_ALTNAME_INVALID' ? 'SERVER_NAME' : 'SERVER_CA_CERT_PATH';
    return `has a certificate that is not trusted (${messageOf(problem)}). Check TEMPORAL_TLS_${setting}.`;
  }
  if (isTls)
    return `gave no answer over TLS (${cause}). If it wants a client certificate, check TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.`;
  const code = String(codeOf(problem));
  if (/^ERR_OSSL/.test(code))
    return `cannot be reached with this client certificate (${messageOf(problem)}). Check TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.`;
  if (options.tls && /^(?:ERR_SSL|EPROTO|ECONNRESET)/.test(code))
    return 'does not take TLS, which a key or a TEMPORAL_TLS setting turns on. If it has none, set TEMPORAL_TLS=false.';
  return `cannot be reached (${/^ERR_SSL|^ECONNRESET/.test(code) ? cause : messageOf(problem)}). Check TEMPORAL_ADDRESS.`;
}

/** Throws a failure to reach Temporal as one that names the setting to look at. */
export const unreachable = (target: Target) => async (error: unknown) => {
  const { address, options } = target;
  const env = { ...process.env, TEMPORAL_API_KEY: options.apiKey };
  throw blocked(redact(`Temporal at ${address} ${await diagnose(target, causesOf(error).join(': '))}`, env));
};
