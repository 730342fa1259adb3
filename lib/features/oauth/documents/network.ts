import { Resolver } from 'node:dns/promises';
import { isPublicAddress } from './public-address.js';

/** What a fetch may reach, and how it finds it. */
export interface Network {
  resolve(host: string, signal: AbortSignal): Promise<string[]>;
  mayConnect(address: string): boolean;
  port: number;
  /** Takes the place of Node's own authorities. */
  ca?: string;
}

/** Not `dns.lookup`: that cannot be cancelled, so a slow name server would hold the threads that sign tokens. */
export async function resolveHost(resolver: Resolver, host: string, signal: AbortSignal): Promise<string[]> {
  signal.addEventListener('abort', () => resolver.cancel());
  const answers = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)]);
  return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
}

/** No setting or variable changes this. A test replaces the module. */
export const INTERNET: Network = {
  resolve: (host, signal) => resolveHost(new Resolver({ timeout: 1000, tries: 2 }), host, signal),
  mayConnect: isPublicAddress,
  port: 443,
};
