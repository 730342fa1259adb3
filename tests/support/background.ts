import { onTestFinished } from 'vitest';

const CONTEXT = Symbol.for('@vercel/request-context');

/** Takes the work that goes on after a reply, as Vercel does. Gives the function that waits for all of it. */
export function collectBackground() {
  const work = [];
  globalThis[CONTEXT] = { get: () => ({ waitUntil: (promise) => work.push(promise) }) };
  onTestFinished(() => delete globalThis[CONTEXT]);
  return async () => {
    while (work.length > 0) await work.shift();
  };
}
