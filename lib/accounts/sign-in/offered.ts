import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Config } from '../../core/config.js';

/** The sign-in methods that are on until the config turns them off. */
type Method = 'passwords' | 'passkeys';

/** Whether the site's accounts may use a method. */
export const offers = (config: Config, method: Method): boolean => config[method] !== false;

/** Throws where the config has turned a method off. */
export function requireOffered(config: Config, method: Method): void {
  if (!offers(config, method))
    throw visitorError('forbidden', method === 'passwords' ? 'login.noPasswords' : 'login.noPasskeys');
}
