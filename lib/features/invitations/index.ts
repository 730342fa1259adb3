import type { Feature } from '../../web/feature.js';
import { createInvitation, getInvitations, revokeInvitation } from './routes.js';

/** Single-use links that let someone register. */
export const invitationsFeature: Feature = {
  routes: [getInvitations, createInvitation, revokeInvitation],
};
