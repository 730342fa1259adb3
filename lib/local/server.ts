import { getRequestListener } from '@hono/node-server';
import { readStore, readVariable } from '../env/settings.js';
import { lockDataDir, supplySecrets } from './data-dir.js';
import { listen } from './listen.js';
import { createRouter, type Deployment, type Handler } from './router.js';
import { startStore } from './store.js';

function readPort(env: NodeJS.ProcessEnv): number {
  const text = readVariable(env, 'PORT') ?? '3000';
  if (/^\d+$/.test(text) && Number(text) < 65536) return Number(text);
  throw new Error('PORT must be a number from 0 to 65535.');
}

/** Gives the environment a store, unless it names one already. */
async function supplyStore(dataDir: string, env: NodeJS.ProcessEnv): Promise<void> {
  const redisUrl = readVariable(env, 'REDIS_URL');
  if (!redisUrl && readStore(env)) return;
  if (!redisUrl) lockDataDir(dataDir);
  const { url, token } = await startStore({ dataDir, redisUrl });
  Object.assign(env, { UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token });
}

/** Runs a deployment on loopback, with a store and secrets, and prints where it is. */
export async function runServer(load: () => Promise<Deployment>): Promise<void> {
  const { env } = process;
  let route: Handler = () => new Response('Starting', { status: 503, headers: { 'retry-after': '1' } });
  const answer = getRequestListener((request) => route(request), { overrideGlobalObjects: false });
  const { url } = await listen(readPort(env), (req, res) => {
    // As on Vercel, a client cannot choose its own address.
    const address = req.socket.remoteAddress ?? '';
    const trusted = { 'x-real-ip': address, 'x-forwarded-for': address, 'x-forwarded-proto': 'http' };
    Object.assign(req.headers, trusted);
    req.rawHeaders = Object.entries(req.headers).flatMap(([name, value]) => [name, String(value)]);
    return answer(req, res);
  });

  const dataDir = readVariable(env, 'AUTH_DATA_DIR') ?? '.gatehouse';
  env.AUTH_URL = readVariable(env, 'AUTH_URL') ?? url;
  const adminToken = await supplySecrets(dataDir, env);
  if (adminToken) console.log(`Admin token (shown once): ${adminToken}`);
  await supplyStore(dataDir, env);
  const router = createRouter(await load());
  // The adapter's request is a look-alike, which the platform's own Request cannot copy.
  route = (request) => {
    const { url, method, headers, body } = request;
    return router(new Request(url, { method, headers, body, ...{ duplex: 'half' } }));
  };
  console.log(`Gatehouse is running at ${url}`);
}
