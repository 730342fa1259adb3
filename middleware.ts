import { createGate } from 'gatehouse/gate';
import authConfig from './auth.config.js';

export default createGate(authConfig);

// Vercel reads this from the source text, so it must stay a plain literal. 'nodejs' works too.
export const config = { runtime: 'edge' };
