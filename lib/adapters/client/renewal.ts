import { AuthError, readError } from './errors.js';

/** These 401s ask for something that a new token does not bring, and sending them again would use up an attempt. */
const INCURABLE = ['mfa_required', 'invalid_credentials'];

/** Whether a refresh might turn this reply into a better one. */
export async function needsRenewal(reply: Response): Promise<boolean> {
  return reply.status === 401 && !INCURABLE.includes((await readError(reply.clone())).code);
}

/**
 * Shares a renewal between requests. Each joins the current round before it is sent, and calls what it got if it is refused.
 * All that were on their way before a renewal ended get its outcome, however late their own refusal arrives.
 */
export function shareRenewal(renew: () => Promise<unknown>): () => () => Promise<unknown> {
  let round: { outcome?: Promise<unknown> } = {};
  return () => {
    const mine = round;
    return () =>
      (mine.outcome ??= renew().finally(() => {
        round = {};
      }));
  };
}

/** A lost reply may have held the next refresh token. Asking again at once, within the grace window, gets the same. */
export function askTwice<Body>(refresh: () => Promise<Body>): Promise<Body> {
  // A proxy's 502 or 504 is a lost reply too.
  return refresh().catch((error) =>
    error instanceof AuthError && error.code !== 'unexpected_reply' ? Promise.reject(error) : refresh(),
  );
}

/** Runs tasks one after another. */
export function createQueue(): <Result>(task: () => Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => undefined);
    return result;
  };
}
