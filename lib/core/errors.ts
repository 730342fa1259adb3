/** The codes that the gate gives too, each with its HTTP status and its default message. */
const CORE_ERRORS = {
  invalid_request: [400, 'The request is not valid.'],
  ambiguous_path: [400, 'This path can be read in more than one way.'],
  unauthenticated: [401, 'Sign in to continue.'],
  invalid_token: [401, 'The token is not valid, has expired or was revoked.'],
  mfa_required: [401, 'A second factor is needed.'],
  forbidden: [403, 'Your role or your groups do not allow this.'],
  insufficient_scope: [403, 'This app may not use this resource.'],
  cross_origin: [403, 'This request came from another site.'],
  internal: [500, 'Something went wrong. The server log has the cause.'],
  store_unavailable: [503, 'The session store is not answering. Try again in a moment.'],
  misconfigured: [503, 'Sign-in is not set up correctly. The server log has the cause.'],
} as const;

/** The codes that only the functions give. */
const OTHER_ERRORS = {
  invalid_link: [400, 'This link is not valid, has expired or was already used.'],
  invalid_credentials: [401, 'Those sign-in details are not right.'],
  sign_in_again: [403, 'Sign in again first: this needs a recent sign-in.'],
  not_found: [404, 'There is nothing here.'],
  method_not_allowed: [405, 'This route does not take that method.'],
  username_taken: [409, 'That user name is in use.'],
  email_taken: [409, 'That e-mail address is in use.'],
  identity_taken: [409, 'That sign-in is linked to another account.'],
  last_admin: [409, 'The last administrator cannot be removed.'],
  limit_reached: [409, 'There is no room for another.'],
  conflict: [409, 'Something changed meanwhile. Try again.'],
  too_large: [413, 'The request is too large.'],
  unsupported_media_type: [415, 'Send the body as JSON or as a form.'],
  rate_limited: [429, 'Too many attempts. Try again later.'],
  busy: [503, 'The server is busy. Try again in a moment.'],
  hook_failed: [503, 'Signing in is not possible just now. Try again in a moment.'],
  provider_unavailable: [503, 'The sign-in provider is not answering. Try again in a moment.'],
} as const;

export type CoreCode = keyof typeof CORE_ERRORS;
export type ErrorCode = CoreCode | keyof typeof OTHER_ERRORS;

interface ErrorDetails {
  /** Shown to the caller, in place of the code's default. */
  message?: string;
  /** For the log alone. */
  detail?: string;
  /** Seconds. */
  retryAfter?: number | undefined;
  /** The problem with each input, by name. */
  fields?: Record<string, string> | undefined;
  /** Who was refused, for the page to say. */
  username?: string | undefined;
}

/** Any error that Gatehouse throws on purpose, and so the class to catch. `code` is stable; `message` is for a person. */
export class CoreError extends Error {
  declare readonly code: ErrorCode;
  declare readonly status: number;
  declare readonly detail: string | undefined;
  /** Seconds; always set on a 429 or a 503. */
  declare readonly retryAfter: number | undefined;
  declare readonly fields: Record<string, string> | undefined;
  declare readonly username: string | undefined;

  constructor(
    code: CoreCode,
    { message, detail, fields, username, retryAfter }: ErrorDetails = {},
    [status, usual]: readonly [number, string] = CORE_ERRORS[code],
  ) {
    super(message ?? usual);
    Object.assign(this, { name: 'GatehouseError', code, status, detail, fields, username });
    this.retryAfter = retryAfter ?? (status === 429 || status === 503 ? 5 : undefined);
  }
}

/** The same with any code. What the gate runs throws the other, which keeps the longer table out of its bundle. */
export class GatehouseError extends CoreError {
  constructor(code: ErrorCode, details?: ErrorDetails) {
    super(code as CoreCode, details, { ...CORE_ERRORS, ...OTHER_ERRORS }[code]);
  }
}

/** Each code's default message, under its key in the catalogue. */
export function defaultMessages(): Record<`error.${ErrorCode}`, string> {
  const entries = Object.entries({ ...CORE_ERRORS, ...OTHER_ERRORS });
  return Object.fromEntries(entries.map(([code, [, message]]) => [`error.${code}`, message])) as never;
}

/** Whether this is a code that the gate gives. */
export function isCoreCode(code: unknown): code is CoreCode {
  return typeof code === 'string' && Object.hasOwn(CORE_ERRORS, code);
}

/** Whether what was thrown is the error with this code. */
export function hasCode(thrown: unknown, code: ErrorCode): thrown is GatehouseError {
  return thrown instanceof CoreError && thrown.code === code;
}

/** The error for one input, which a page shows beside its field. */
export function fieldError(name: string, message: string, code: ErrorCode = 'invalid_request'): GatehouseError {
  return new GatehouseError(code, { message, fields: { [name]: message } });
}
