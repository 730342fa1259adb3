import type { Feature } from '../../web/feature.js';
import { problemPage } from './pages.js';
import { health, jwks, me, wellKnownJwks } from './routes.js';

/** Who is calling, whether the deployment is in order, its public keys, and why the gate refused. */
export const statusFeature: Feature = {
  routes: [me, health, jwks, wellKnownJwks],
  pages: [problemPage],
};
