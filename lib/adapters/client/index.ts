export type { AuthUser } from '../../core/auth-user.js';
export { type Client, createClient } from './browser-client.js';
export { AuthError } from './errors.js';
export { createTokenClient, type TokenClient, type Tokens } from './token-client.js';
