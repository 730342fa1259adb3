import { once } from 'node:events';
import { createServer } from 'node:https';
import { selfSigned } from './certificate.js';

const { key, cert } = selfSigned(['app.example', '*.app.example', 'other.example']);

export const sendJson = (reply, body, headers = {}) =>
  reply.writeHead(200, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));

/** An HTTPS host on loopback, and a network in which every name leads to it and nowhere else. `answer` can be replaced. */
export async function openHost() {
  const server = createServer({ key, cert }, (request, reply) => {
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
      ca: cert,
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return host;
}
