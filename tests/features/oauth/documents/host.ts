import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';

/** For app.example and its subdomains, other.example and 127.0.0.1. */
const PEM = readFileSync(new URL('host.pem', import.meta.url), 'utf8');

export const sendJson = (reply, body, headers = {}) =>
  reply.writeHead(200, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

/** An HTTPS host on loopback, and a network in which every name leads to it and nowhere else. `answer` can be replaced. */
export async function openHost() {
  const server = createServer({ key: PEM, cert: PEM }, (request, reply) => {
    host.requests.push(request);
    host.answer(request, reply);
  });
  server.on('connection', () => host.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = {
    requests: [],
    connections: 0,
    answer: (_request, reply) => sendJson(reply, {}),
    network: {
      resolve: async () => ['127.0.0.1'],
      mayConnect: (address) => address === '127.0.0.1',
      port: server.address().port,
      ca: PEM,
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return host;
}
