import { createHash } from 'node:crypto';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { bearerAuth } from 'hono/bearer-auth';
import { bodyLimit } from 'hono/body-limit';
import { generateSecret } from '../env/generate.js';
import { type Listener, listen } from './listen.js';
import { type Connection, connectRedis, embedRedis } from './redis.js';

const MAX_REQUEST_BYTES = 10 * 1024 * 1024;

const sha1 = (text: string): string => createHash('sha1').update(text).digest('hex');

function toBase64(result: unknown): unknown {
  if (Array.isArray(result)) return result.map(toBase64);
  return typeof result === 'string' && result !== 'OK' ? Buffer.from(result).toString('base64') : result;
}

/** Speaks Upstash's REST protocol for a Redis: a command to `/`, or a list of them to `/pipeline`. */
function createBridge(redis: Connection, token: string): Hono {
  const scripts = new Map<string, string>();

  // Stock Redis rejects Upstash's first line of flags, and without it a script has another SHA.
  function translate([name = '', first = '', ...rest]: string[]): string[] | null {
    if (/^eval$/i.test(name)) scripts.set(sha1(first), first.replace(/^#!.*/, ''));
    const script = /^eval(sha)?$/i.test(name) && scripts.get(/sha$/i.test(name) ? first : sha1(first));
    return script ? ['EVAL', script, ...rest] : null;
  }

  async function execute(sent: unknown[], encoding: string | undefined): Promise<{ result?: unknown; error?: string }> {
    try {
      const command = sent.map(String);
      const result = await redis.send(translate(command) ?? command);
      return { result: encoding === 'base64' ? toBase64(result) : result };
    } catch (error) {
      return { error: error instanceof Error ? error.message : String(error) };
    }
  }

  return new Hono()
    .use(bearerAuth({ token }), bodyLimit({ maxSize: MAX_REQUEST_BYTES }))
    .post('/', async ({ req, json }) => {
      const reply = await execute(await req.json(), req.header('upstash-encoding'));
      return json(reply, reply.error === undefined ? 200 : 400);
    })
    .post('/pipeline', async ({ req, json }) => {
      const commands: unknown[][] = await req.json();
      return json(await Promise.all(commands.map((command) => execute(command, req.header('upstash-encoding')))));
    });
}

/** Starts the store that the real Upstash client talks to: a real Redis, or the embedded one. */
export async function startStore(from: { dataDir?: string; redisUrl?: string }): Promise<Listener & { token: string }> {
  const redis = await (from.redisUrl ? connectRedis(from.redisUrl) : embedRedis(from.dataDir));
  const token = generateSecret();
  const bridge = await listen(
    0,
    getRequestListener(createBridge(redis, token).fetch, { overrideGlobalObjects: false }),
  );
  return {
    url: bridge.url,
    token,
    close() {
      bridge.close();
      redis.close();
    },
  };
}
