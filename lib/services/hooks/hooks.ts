import type { AuditEvent } from '../../core/audit.js';
import type { SendMail } from '../mail.js';

/** How long a sign-in or a refresh waits for a hook. */
export const HOOK_SECONDS = 3;

/** How a sign-in began. A second factor does not change it. `step-up` adds a second factor to a live session. */
export type SignInMethod =
  'password' | 'passkey' | 'sso' | 'email-code' | 'link' | 'registration' | 'invitation' | 'step-up';

/** The user that a hook is given: a copy, whose changes go nowhere. */
interface HookUser {
  id: string;
  username: string;
  name: string | null;
  email: string | null;
  emailVerified: boolean;
  role: string;
  groups: string[];
  providerGroups: string[];
  disabled: boolean;
  createdAt: string;
  metadata: Record<string, unknown>;
}

/** What `beforeSignIn` is asked about. */
interface SignInAttempt {
  user: HookUser;
  /** The account is not stored yet. If it is admitted, it gets this `user.id`. */
  isNew: boolean;
  method: SignInMethod;
  /** Without its body, query, cookies and other credentials. */
  request: Request;
}

// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only throws, or has nothing to say, returns nothing.
type Optionally<Answer> = Answer | null | undefined | void | Promise<Answer | null | undefined | void>;

/** The site's own code, which the Node functions call. */
export interface Hooks {
  /** Runs before an account is created and before a session starts. `{ allow: false, message }` refuses. */
  beforeSignIn?(attempt: SignInAttempt): Optionally<boolean | string | { allow: boolean; message?: string }>;
  /** Gives up to 1 kB of JSON for the `custom` claim, at each sign-in and refresh. */
  claims?(about: { user: HookUser }): Optionally<object>;
  /** Gets each audited event, after the reply. */
  onEvent?(event: AuditEvent): unknown;
  /** The same as the `sendMail` option, which wins. */
  sendMail?: SendMail;
}

const NAMES = ['beforeSignIn', 'claims', 'onEvent'];

/** Throws a TypeError for a hook that is misspelt or misplaced, which would otherwise let everyone in unnoticed. */
export function checkHooks(options: { hooks?: Hooks | undefined }): void {
  function check(holds: boolean, problem: string): void {
    if (!holds) throw new TypeError(`In the Gatehouse options, ${problem}.`);
  }
  const { hooks = {} } = options;
  check(typeof options === 'object' && !('then' in options), 'pass an object, not a promise or a function');
  check(!Reflect.get(options, 'default')?.hooks, "pass the module's default export, not the module");
  check(!('hook' in options), 'hook must be spelt hooks');
  for (const name of NAMES) check(!(name in options), `${name} belongs inside hooks`);
  check(typeof hooks === 'object' && hooks !== null && !('then' in hooks), 'hooks must be an object');
  for (const [name, hook] of Object.entries(hooks)) {
    check([...NAMES, 'sendMail'].includes(name), `"${name}" is not one of the hooks: ${NAMES.join(', ')}`);
    check(hook === undefined || typeof hook === 'function', `hooks.${name} must be a function`);
  }
}
