import type { Feature } from '../../web/feature.js';
import {
  addPasskey,
  loginWithPasskey,
  newPasskeyOptions,
  passkeyOptions,
  removePasskey,
  renamePasskey,
} from './routes.js';

/** Adding passkeys, and signing in with one. */
export const passkeysFeature: Feature = {
  routes: [passkeyOptions, loginWithPasskey, newPasskeyOptions, addPasskey, renamePasskey, removePasskey],
};
