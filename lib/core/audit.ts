import type { Config } from './config.js';
import type { Runtime } from './runtime.js';
import type { Keys } from './store/keys.js';
import type { ScriptRunner } from './store/script.js';
import { runScript } from './store/script.js';

export const DAY_MS = 86_400_000;
export const DAY_COUNTS_KEPT_MS = 2_678_400_000; // 31 days. A product would stay in the gate, which does not use this.
const MAX_TEXT = 256;
/** An instance records the same refusal once in this time, so that a flood of them costs few writes. */
const REPEAT_WINDOW_MS = 60_000;
const MAX_REMEMBERED_REFUSALS = 1000;

/** Each kind is kept and trimmed apart, so that a flood of one cannot push out another. */
export type Kind = 'failure' | 'session' | 'account' | 'admin';

/** One line of the audit log. Actor and target are ids. */
export interface AuditEvent {
  /** Sorts by time. */
  id: string;
  time: string;
  action: string;
  actor: string | null;
  actorName: string | null;
  target: string | null;
  targetName: string | null;
  address: string | null;
  userAgent: string | null;
  detail: string | null;
}

/** A user, client or other thing that an event names. */
export interface Party {
  id: string;
  username?: string;
  name?: string | null;
}

/** What the code that records an event knows of it. None of it may be a secret, or text typed in place of one. */
export interface Facts {
  actor?: Party | null | undefined;
  target?: Party | null | undefined;
  detail?: string | undefined;
}

/** Writes an event to the platform's log and to the store. It never throws, and gives the event even if it was not kept. */
export type Append = (request: Request, kind: Kind, action: string, facts: Facts) => Promise<AuditEvent>;

// An event's id is unique, so a repeated script adds and counts nothing.
const APPEND = `
if redis.call('ZADD', keys.log, 0, args.event) == 0 then return end
redis.call('ZREMRANGEBYLEX', keys.log, '-', '(' .. args.oldest)
redis.call('ZREMRANGEBYRANK', keys.log, 0, -args.most - 1)
redis.call('PEXPIRE', keys.log, args.keepMs)`;

const COUNT = /* @__PURE__ */ (() => `
if args.counter ~= '' and redis.call('HINCRBY', keys.day, args.counter, 1) == 1 then
  redis.call('PEXPIRE', keys.day, ${DAY_COUNTS_KEPT_MS})
end`)();

/** Events are stored as JSON that starts with the id, so this text sorts just before the event with that id. */
export function positionOf(id: string): string {
  return `{"id":"${id}`;
}

/** The start of the id of every event at this time. */
export function idAt(time: number): string {
  return String(Math.max(0, time)).padStart(15, '0');
}

/** A key or a JWT that was sent in place of an id would otherwise be kept with the path. A short `eyJ` is part of a name. */
function clip(text: string | null | undefined): string | null {
  return text?.replace(/(gh_key_|eyJ(?=[\w.-]{40}))[\w.-]+/g, '$1…').slice(0, MAX_TEXT) || null;
}

type Write = (
  keys: Record<string, string>,
  args: Record<string, string | number>,
  event: AuditEvent,
) => Promise<unknown>;

/** Builds the functions' writer, which also counts each day's sign-ins. */
export function createAppend(config: Config, store: ScriptRunner<Keys>, runtime: Omit<Runtime, 'env'>): Append {
  return createPlainAppend(config, store, runtime, (keys, args, { action, time }) => {
    const counter = action === 'login' || action === 'login_failed' ? action : '';
    return runScript(store, APPEND + COUNT, { ...keys, day: store.keys.day(time.slice(0, 10)) }, { ...args, counter });
  });
}

/** Builds the gate's writer. It signs nobody in, so its bundle goes without the counting. */
export function createPlainAppend(
  { audit }: Config,
  store: ScriptRunner,
  { now, log }: Omit<Runtime, 'env'>,
  write: Write = (keys, args) => runScript(store, APPEND, keys, args),
): Append {
  const refusals = new Map<string, number>();
  let sequence = 0;

  function isRepeat({ action, actor, target, address, detail }: AuditEvent): boolean {
    if (action !== 'rate_limited' && action !== 'access_denied') return false;
    const key = [action, actor, target, address, detail].join();
    if (now() - (refusals.get(key) ?? 0) < REPEAT_WINDOW_MS) return true;
    if (refusals.size >= MAX_REMEMBERED_REFUSALS) refusals.clear();
    refusals.set(key, now());
    return false;
  }

  return async ({ headers }, kind, action, { actor, target, detail }) => {
    const time = now();
    sequence = (sequence + 1) % 1e6;
    const event: AuditEvent = {
      id: `${idAt(time)}-${String(sequence).padStart(6, '0')}-${crypto.randomUUID().slice(0, 8)}`,
      time: new Date(time).toISOString(),
      action,
      actor: actor?.id ?? null,
      actorName: clip(actor?.username ?? actor?.name),
      target: target?.id ?? null,
      targetName: clip(target?.username ?? target?.name),
      address: clip(headers.get('x-real-ip')),
      userAgent: clip(headers.get('user-agent')),
      detail: clip(detail),
    };
    if (isRepeat(event)) return event;
    log(action, { address: event.address, actor: event.actor, target: event.target, detail: event.detail });
    const keepMs = audit.days * DAY_MS;
    const most = kind === 'failure' ? audit.failures : audit.events;
    const keys = { log: store.keys.audit(kind) };
    const args = { event: JSON.stringify(event), oldest: positionOf(idAt(time - keepMs)), most, keepMs };
    await write(keys, args, event).catch(() => log('audit_write_failed', { action }));
    return event;
  };
}
