import { GatehouseError } from '../../core/errors.js';

const TOO_SLOW = Symbol('too slow');

/** The error for a hook that gave no usable answer. The reason is for the log alone. */
export function hookFailure(hook: string, reason: string): GatehouseError {
  return new GatehouseError('hook_failed', { detail: `The ${hook} hook ${reason}` });
}

/** An error's message may quote a connection string or a key, so only its class and place are kept. */
function describe(thrown: unknown): string {
  if (!(thrown instanceof Error)) return `a value of type ${typeof thrown}`;
  const trace = String(thrown.stack).replace(thrown.message, '');
  return [thrown.constructor.name, ...(trace.match(/^ +at .*:\d+:\d+\)?$/gm) ?? [])].join('\n');
}

/** Runs the site's code. Whatever it throws, and an answer that comes too late, become `hook_failed`. */
export async function runHook<Answer>(
  hook: string,
  seconds: number,
  work: () => Answer | Promise<Answer>,
): Promise<Answer> {
  const deadline = performance.now() + seconds * 1000;
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<typeof TOO_SLOW>((resolve) => {
    timer = setTimeout(resolve, seconds * 1000, TOO_SLOW);
  });
  let answer: Answer | typeof TOO_SLOW;
  try {
    answer = await Promise.race([work(), timeout]);
  } catch (thrown) {
    throw hookFailure(hook, `threw ${describe(thrown)}`);
  } finally {
    clearTimeout(timer);
  }
  // No timer fires during synchronous work, so the clock is asked as well.
  if (answer === TOO_SLOW || performance.now() > deadline) throw hookFailure(hook, `took over ${seconds} s`);
  return answer;
}
