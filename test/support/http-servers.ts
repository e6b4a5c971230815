import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, request, type ServerResponse } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { onTestFinished } from 'vitest';

/** A server on loopback that lasts as long as the test. */
export async function listen(handler: RequestListener) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { server, port, origin: `http://127.0.0.1:${port}` };
}

function forward(incoming: IncomingMessage, outgoing: ServerResponse, port: number, path = incoming.url) {
  const { method, headers } = incoming;
  const forwarded = request({ host: '127.0.0.1', port, method, path, headers }, (answer) => {
    answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
  });
  incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
}

/** Stands in front of one of our servers. `divert` may change a request, or answer it and give true. */
export function startRelay(port: number, divert: (incoming: IncomingMessage, outgoing: ServerResponse) => unknown) {
  return listen((incoming, outgoing) => divert(incoming, outgoing) || forward(incoming, outgoing, port));
}

/**
 * An HTTP proxy that takes every host's name for loopback, so a name such as `store.test` is reached only through it.
 * `seen` has each request's method and target.
 */
export async function startProxy(credentials?: string) {
  const seen: string[] = [];
  const admits = ({ method, url, headers }: IncomingMessage) => {
    seen.push(`${method} ${url}`);
    return headers['proxy-authorization'] === (credentials && `Basic ${btoa(credentials)}`);
  };
  const { server, port } = await listen((incoming, outgoing) => {
    if (!admits(incoming)) return void outgoing.writeHead(407).end();
    const { origin, port: target } = new URL(incoming.url);
    forward(incoming, outgoing, Number(target), incoming.url.slice(origin.length));
  });
  server.on('connect', (incoming, client) => {
    if (!admits(incoming)) return void client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    const tunnel = connect(Number(incoming.url.split(':')[1]), '127.0.0.1', () => {
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(tunnel).pipe(client);
    });
    tunnel.on('error', () => client.destroy());
    client.on('error', () => undefined).on('close', () => tunnel.destroy());
  });
  return { port, seen };
}
