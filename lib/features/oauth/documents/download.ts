import type { IncomingMessage } from 'node:http';
import { Agent, get } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import type { Network } from './network.js';

const DEADLINE_MS = 5000;
const MAX_BYTES = 5 * 1024;
const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** A JSON document, and what its host says about keeping it. */
export interface Download {
  json: unknown;
  cacheControl: string;
}

/** Answers with the addresses that were checked, so that a second answer from DNS cannot lead elsewhere. */
function pinnedTo(addresses: [string, ...string[]]): LookupFunction {
  const all = addresses.map((address) => ({ address, family: isIP(address) }));
  return (_host, options, answer) => (options.all ? answer(null, all) : answer(null, addresses[0], isIP(addresses[0])));
}

async function open(network: Network, url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  // Node calls no `lookup` for an IP address, so the check cannot be left to that.
  const [first, ...others] = isIP(host) ? [host] : await network.resolve(host, signal);
  if (!first) throw new Error('the host has no IP address');
  if (![first, ...others].every((address) => network.mayConnect(address)))
    throw new Error('the host has an IP address that is not public');
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const options = {
      host,
      port: network.port,
      path: url.pathname + url.search,
      headers: { accept: 'application/json', 'accept-encoding': 'identity', 'user-agent': 'Gatehouse' },
      lookup: pinnedTo([first, ...others]),
      // The global agent may have a proxy, or a connection that was never checked.
      agent: new Agent(),
      // Whatever NODE_TLS_REJECT_UNAUTHORIZED says.
      rejectUnauthorized: true,
      ca: network.ca,
      signal,
    };
    get(options, resolve).on('error', reject);
  });
}

async function read(reply: IncomingMessage): Promise<Download> {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = reply.headers;
  if (reply.statusCode !== 200) throw new Error(`the status is ${reply.statusCode}`);
  if (!JSON_TYPE.test(type)) throw new Error('the content type is not JSON');
  if (encoding.toLowerCase() !== 'identity') throw new Error('the body is compressed');
  let body = Buffer.alloc(0);
  for await (const chunk of reply) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_BYTES) throw new Error(`the body has over ${MAX_BYTES} bytes`);
  }
  try {
    const json: unknown = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
    return { json, cacheControl: reply.headers['cache-control'] ?? '' };
  } catch {
    // The parser's own message quotes the body.
    throw new Error('the body is not JSON in UTF-8');
  }
}

/** Gets JSON by HTTPS from a URL that a stranger chose. What it throws describes the network, so it is for the log alone. */
export async function download(network: Network, url: URL): Promise<Download> {
  const stop = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`it took over ${DEADLINE_MS} ms`)), DEADLINE_MS);
  });
  try {
    return await Promise.race([open(network, url, stop.signal).then(read), deadline]);
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}
