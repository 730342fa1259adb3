import type { Feature } from '../../web/feature.js';
import { health, jwks, me, wellKnownJwks } from './routes.js';

/** Who is calling, whether the deployment is in order, and its public keys. */
export const statusFeature: Feature = {
  routes: [me, health, jwks, wellKnownJwks],
};
