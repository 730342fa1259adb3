import type { Feature } from '../../web/feature.js';
import { createOwnKey, getAllKeys, getOwnKeys, revokeAnyKey, revokeOwnKey } from './routes.js';

/** Making, listing and revoking API keys. */
export const apiKeysFeature: Feature = {
  routes: [getOwnKeys, createOwnKey, revokeOwnKey, getAllKeys, revokeAnyKey],
};
