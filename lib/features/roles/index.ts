import type { Feature } from '../../web/feature.js';
import { getUnlistedRoles, moveUnlistedRole } from './routes.js';

/** Finding and moving what has a role that the config no longer lists. */
export const rolesFeature: Feature = { routes: [getUnlistedRoles, moveUnlistedRole] };
