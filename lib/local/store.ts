import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { generateSecret } from '../services/secrets.js';
import { digest } from '../services/store/digest.js';
import { EMBEDDED_TOKEN_PREFIX } from './embedded-token.js';
import { type Listener, listen } from './listen.js';
import { type Connection, connectRedis, embedRedis } from './redis.js';
import { createScriptTranslator } from './upstash-scripts.js';

const MAX_REQUEST_BYTES = 10 * 1024 * 1024;

type Reply = { result: unknown } | { error: string };

function toBase64(result: unknown): unknown {
  if (Array.isArray(result)) return result.map(toBase64);
  return typeof result === 'string' && result !== 'OK' ? Buffer.from(result).toString('base64') : result;
}

/** Speaks Upstash's REST protocol for a Redis: a command to `/`, or a list of them to `/pipeline` or `/multi-exec`. */
function createBridge(
  redis: Connection,
  token: string,
): (req: IncomingMessage) => Promise<[status: number, body: unknown]> {
  const translate = createScriptTranslator();
  const expected = Buffer.from(digest(`Bearer ${token}`));
  /** Gives the result, or the error. */
  const execute = (command: unknown[]): Promise<unknown> =>
    redis.send(translate(command.map(String))).catch((error) => error);

  return async (req) => {
    const { url, headers } = req;
    if (!timingSafeEqual(Buffer.from(digest(headers.authorization ?? '')), expected))
      return [401, { error: 'WRONGPASS invalid token' }];
    if (Number(headers['content-length']) > MAX_REQUEST_BYTES) return [413, { error: 'ERR max request size exceeded' }];
    function toReply(outcome: unknown): Reply {
      if (outcome instanceof Error) return { error: outcome.message };
      return { result: headers['upstash-encoding'] === 'base64' ? toBase64(outcome) : outcome };
    }

    const sent = (await json(req)) as unknown[][];
    if (url === '/') {
      const outcome = await execute(sent);
      return [outcome instanceof Error ? 400 : 200, toReply(outcome)];
    }
    // Checked first, because a throw after MULTI would leave the shared connection inside the transaction.
    const commands = sent.map((command) => command.map(String));
    if (url === '/pipeline') return [200, (await Promise.all(commands.map(execute))).map(toReply)];
    if (url !== '/multi-exec') return [404, { error: 'ERR no such path' }];
    // All are queued in one tick, so no other request's command can fall between them.
    const outcomes = (await Promise.all([['MULTI'], ...commands, ['EXEC']].map(execute))).at(-1);
    return Array.isArray(outcomes) ? [200, outcomes.map(toReply)] : [400, toReply(outcomes)];
  };
}

/** Starts the store that the real Upstash client talks to: a real Redis, or the embedded one. */
export async function startStore(from: { dataDir?: string; redisUrl?: string }): Promise<Listener & { token: string }> {
  const redis = await (from.redisUrl ? connectRedis(from.redisUrl) : embedRedis(from.dataDir));
  const token = (from.redisUrl ? '' : EMBEDDED_TOKEN_PREFIX) + generateSecret();
  const answer = createBridge(redis, token);
  // On node:http alone: every local request passes here several times, and Web requests would cost more than the store.
  const bridge = await listen(0, async (req, res) => {
    const [status, body] = await answer(req).catch(
      () => [400, { error: 'ERR the body must be a JSON array: a command, or a list of commands' }] as const,
    );
    res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  return {
    url: bridge.url,
    token,
    close() {
      bridge.close();
      redis.close();
    },
  };
}
