import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { scratch } from './project.js';

/** A new authority, and its certificate for `name`. */
export function certificatesFor(name) {
  const cwd = scratch('tls');
  const make = (stem, subject, ...more) =>
    execFileSync(
      'openssl',
      [
        ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' '),
        ...['-subj', `/CN=${subject}`, '-keyout', `${stem}.key`, '-out', `${stem}.pem`, ...more],
      ],
      { cwd, stdio: 'pipe' },
    );
  make('ca', 'Test authority');
  const extensions = [`subjectAltName=DNS:${name}`, 'basicConstraints=critical,CA:FALSE'];
  make('leaf', name, '-CA', 'ca.pem', '-CAkey', 'ca.key', ...extensions.flatMap((one) => ['-addext', one]));
  return { ca: join(cwd, 'ca.pem'), cert: join(cwd, 'leaf.pem'), key: join(cwd, 'leaf.key') };
}

/** Ends TLS on 127.0.0.1, and passes on to `upstream` the gRPC calls that bear the key. */
export async function startTlsProxy(upstream, { cert, key }, apiKey) {
  const calls = [];
  const sessions = [connect(`http://${upstream}`).on('error', () => undefined)];
  const server = createSecureServer({ cert: readFileSync(cert), key: readFileSync(key) });
  server.on('session', (session) => sessions.push(session));
  server.on('stream', (stream, { authorization, ...headers }) => {
    stream.on('error', () => undefined);
    const isAllowed = authorization === `Bearer ${apiKey}`;
    calls.push({ method: headers[':path'].split('/').at(-1), isAllowed });
    if (!isAllowed) {
      const refusal = {
        'content-type': 'application/grpc',
        'grpc-status': '16',
        'grpc-message': 'Unknown key',
      };
      return stream.resume().respond(refusal, { endStream: true });
    }
    const call = sessions[0].request({ ...headers, ':scheme': 'http' });
    let trailers = {};
    call.on('error', () => stream.destroy()).on('trailers', (given) => (trailers = given));
    call.on('response', (reply) => {
      if (stream.destroyed || stream.closed) return;
      if ('grpc-status' in reply) return stream.respond(reply, { endStream: true });
      stream.respond(reply, { waitForTrailers: true });
      call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => call.close(8)).pipe(call);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${server.address().port}`,
    calls,
    close() {
      for (const session of sessions) session.destroy();
      server.close();
    },
  };
}
