// On the edge runtime, package.json points this entry at gate.js alone, since the rest needs Node.
export type { Refusal } from './actions.js';
export { createNextAuth, type NextAuth } from './auth.js';
export { createNextGate, type NextGate } from './gate.js';
