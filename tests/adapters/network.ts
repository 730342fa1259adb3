import { request } from 'node:http';
import { listen } from '../../lib/local/listen.js';

/**
 * Stands between a client and its site, and records `METHOD /path` of each request.
 * `intercept[path]` may answer in the site's place: its `ask()` gets the site's reply, and `deliver(reply)` sends it.
 */
export async function startNetwork(siteUrl) {
  const network = {
    seen: [],
    intercept: {},
    count: (line) => network.seen.filter((seen) => seen === line).length,
  };
  const listener = await listen(0, async (req, res) => {
    const path = req.url.split('?')[0];
    network.seen.push(`${req.method} ${path}`);
    const body = Buffer.concat(await req.toArray());
    const ask = () =>
      new Promise((resolve) => {
        request(siteUrl + req.url, { method: req.method, headers: req.headers }, resolve)
          .on('error', () => res.destroy())
          .end(body);
      });
    const deliver = (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers));
    const intercept = network.intercept[path] ?? (async () => deliver(await ask()));
    await intercept({ req, res, body, ask, deliver });
  });
  return Object.assign(network, listener);
}

/** An intercept that answers with an error in Gatehouse's form. */
export const refuse =
  (status, error) =>
  ({ res }) =>
    res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify({ error, message: error }));
