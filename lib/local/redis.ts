import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createClient } from '@redis/client';
import { createRedisCommandExecutor, createVirtualConnection, RedisServerState } from 'js-redis-server/core';
import { openJournal } from './journal.js';
import { portOf } from './listen.js';

/** A Redis behind the bridge. */
export interface Connection {
  send(command: string[]): Promise<unknown>;
  close(): void;
}

/** Connects to a real Redis. Fails at once if it is not there, and reconnects if it goes away later. */
export async function connectRedis(url: string): Promise<Connection> {
  let connected = false;
  const socket = { reconnectStrategy: (): number | false => connected && 200 };
  const client = createClient({ url, RESP: 2, disableOfflineQueue: true, socket });
  // Each failed command reports the trouble itself.
  client.on('error', () => undefined);
  await client.connect().catch(() => {
    throw new Error('No Redis answers at REDIS_URL.');
  });
  connected = true;
  return { send: (command) => client.sendCommand(command), close: () => client.destroy() };
}

/** The library's SCAN counts positions, so it would skip a key if an earlier one went or expired between two steps. */
function inOneStep(command: string[]): string[] {
  return /^scan$/i.test(command[0] ?? '') ? [...command, 'COUNT', '1000000000'] : command;
}

/** Runs a Redis inside this process. With a folder, each change is in its journal before the reply is given. */
export async function embedRedis(dataDir: string | undefined): Promise<Connection> {
  const password = randomBytes(32).toString('hex');
  const state = new RedisServerState({ requirepass: password });
  const executor = createRedisCommandExecutor();
  const save = dataDir ? openJournal(join(dataDir, 'store.journal'), state.getDatabase(0)) : undefined;
  // The library's own listener binds every interface.
  const server = createServer({ noDelay: true }, (socket) => {
    const { clientSocket, close } = createVirtualConnection({ state, executor });
    socket.on('error', close).on('close', close).pipe(clientSocket).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = await connectRedis(`redis://:${password}@127.0.0.1:${portOf(server)}`);
  return {
    send: (command) => client.send(inOneStep(command)).finally(save),
    close() {
      client.close();
      server.close();
      state.close();
    },
  };
}
