interface ErrorBody {
  error?: unknown;
  message?: string;
  fields?: Record<string, string>;
}

/**
 * A refusal from the site. A network failure is not one: it stays the error that `fetch` threw.
 *
 * @example
 * if (error instanceof AuthError && error.code === 'mfa_required') askForCode();
 */
export class AuthError extends Error {
  override readonly name = 'AuthError';
  /** One of the API's error codes, or `unexpected_reply` when something other than Gatehouse answered. */
  readonly code: string;
  readonly status: number;
  /** Messages by field name. */
  readonly fields: Record<string, string>;
  /** Seconds to wait, on a 429 or a 503. */
  readonly retryAfter: number | undefined;

  constructor(reply: Response, body: ErrorBody) {
    super(body.message ?? `Expected an answer from Gatehouse, but got status ${reply.status}. Check the address.`);
    this.code = typeof body.error === 'string' ? body.error : 'unexpected_reply';
    this.status = reply.status;
    this.fields = body.fields ?? {};
    this.retryAfter = Number(reply.headers.get('retry-after')) || undefined;
  }
}

/** Reads the error in a reply, whoever sent it. */
export async function readError(reply: Response): Promise<AuthError> {
  return new AuthError(reply, ((await reply.json().catch(() => null)) ?? {}) as ErrorBody);
}

/** Only Gatehouse's own word counts: not an outage, and not a 401 from a proxy in front of it. */
export function meansSignedOut(error: unknown): boolean {
  return error instanceof AuthError && ['unauthenticated', 'invalid_token'].includes(error.code);
}
