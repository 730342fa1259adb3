import type { Config } from '../core/config.js';
import { checkEmailCode } from '../features/email-code/config.js';
import { checkOAuthConfig } from '../features/oauth/config.js';
import { checkProviders } from '../features/sso/config.js';
import { checkAccent } from '../services/palette.js';
import { rangeUrl } from '../services/passwords/breach-check.js';

/** Throws a TypeError for a bad setting of a feature's. It runs as a function starts, long before that feature loads. */
export function checkFeatureConfig(config: Config): void {
  checkProviders(config);
  checkEmailCode(config);
  rangeUrl(config);
  checkOAuthConfig(config);
  checkAccent(config);
}
