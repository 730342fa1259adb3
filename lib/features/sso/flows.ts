// What is remembered while a browser is at a provider. Each flow has its own cookie, so that tabs do not meet.
import { randomBytes } from 'node:crypto';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { limitRequest } from '../../accounts/request-limits.js';
import { clearCookie, readCookie, setCookie } from '../../core/http/cookies.js';
import type { Services } from '../../services/index.js';
import { commit, readValue } from '../../services/store/batch.js';
import { digest, idOf } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import type { Checks, Manner } from './exchange.js';

const FLOW_TTL = 10 * 60;
/** Every request carries these cookies, so they are few and small. */
const MAX_FLOWS = 5;
const MAX_NEXT_IN_COOKIE = 200;

/** One visit to a provider. */
export interface Flow extends Checks, Manner {
  provider: string;
  next: string;
  /** Set when a signed-in user is linking, to the session that asked. */
  linkTo?: string | undefined;
}

/** What the cookie carries. A long `next` waits in the store, and `nextKey` opens it. */
type Payload = Flow & { nextKey?: string };

const kindOf = (state: string) => `sso_${idOf(state).slice(0, 12)}` as const;

/** Encrypted, since a URL may hold a secret. Counted, since anyone may ask. */
async function storeNext(call: Call, next: string): Promise<string> {
  const { store } = call.services;
  await limitRequest(call, 'refresh');
  const key = randomBytes(32);
  const sealed = await new CompactEncrypt(Buffer.from(next))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(key);
  const nextKey = key.toString('base64url');
  await commit(store, { writes: [['SET', store.keys.next(digest(nextKey)), sealed, 'EX', FLOW_TTL]] });
  return nextKey;
}

async function readNext({ store }: Services, nextKey: string): Promise<string | null> {
  const sealed = await readValue(store, ['GET', store.keys.next(digest(nextKey))]);
  if (!sealed) return null;
  return Buffer.from((await compactDecrypt(sealed, Buffer.from(nextKey, 'base64url'))).plaintext).toString();
}

/** The cookies that begin a flow, and end the oldest if there are too many. */
export async function beginFlow(call: Call, flow: Flow): Promise<string[]> {
  const { services, request } = call;
  const isLong = JSON.stringify(flow.next).length > MAX_NEXT_IN_COOKIE;
  const payload: Payload = isLong ? { ...flow, next: '', nextKey: await storeNext(call, flow.next) } : flow;
  const token = await services.tokens.signPayload('sso', payload, FLOW_TTL);
  // A browser lists older cookies first. @see https://www.rfc-editor.org/rfc/rfc6265#section-5.4
  const open = request.headers.get('cookie')?.match(/(?<=gh_sso_)[\da-f]{12}(?==)/g) ?? [];
  return [
    // The newest flow is also under the one name that earlier versions use, so a deploy or a rollback loses no sign-in.
    setCookie(request, 'sso', token, FLOW_TTL),
    setCookie(request, kindOf(flow.state), token, FLOW_TTL),
    ...open.slice(0, 1 - MAX_FLOWS).map((id) => clearCookie(request, `sso_${id}`)),
  ];
}

/** The flow that a callback's `state` names, or else the newest. The exchange is what checks the state. */
export async function findFlow({ services, request }: Call): Promise<Flow | null> {
  const state = new URL(request.url).searchParams.get('state') ?? '';
  const token = readCookie(request, kindOf(state)) ?? readCookie(request, 'sso');
  const payload = await services.tokens.verifyPayload<Payload>('sso', token);
  if (!payload?.nextKey) return payload;
  const next = await readNext(services, payload.nextKey);
  return next === null ? null : { ...payload, next };
}

/** The cookies that end this flow, and leave the others. */
export function endFlow(request: Request, { state }: Flow): string[] {
  const own = readCookie(request, kindOf(state));
  const isNewest = own === undefined || own === readCookie(request, 'sso');
  return [clearCookie(request, kindOf(state)), ...(isNewest ? [clearCookie(request, 'sso')] : [])];
}
