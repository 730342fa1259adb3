import type { AuthUser } from '../core/auth-user.js';
import type { Config, CredentialKind } from '../core/config.js';
import type { Services } from '../services/index.js';

/** One request to a route. */
export interface Call {
  request: Request;
  config: Config;
  /** The language of the reply, once it is loaded. Left out, English. */
  locale?: string;
  /** Reading this throws `misconfigured` while a variable is bad. */
  readonly services: Services;
  /** The kinds of credential that count, where a rule names them. */
  takes?(kind: CredentialKind): boolean;
  /** Null on an open route. */
  user: AuthUser | null;
  /** A form gets pages and redirects in reply, where JSON gets JSON. */
  isForm: boolean;
}

/** One request to a guarded route. */
export interface UserCall extends Call {
  user: AuthUser;
}

/** A route's input before it is checked: the path's parameters with the query, or with the body. */
export type Fields = Record<string, unknown>;
