import { visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import type { Services } from '../../services/index.js';
import { hashNewPassword } from '../../services/passwords/policy.js';
import { offers, requireOffered } from './offered.js';

/** The hash of a new account's password. It must have one, unless passwords are off, and then it cannot. */
export async function firstPassword(
  services: Services,
  password: string | undefined,
  names: Parameters<typeof hashNewPassword>[2],
): Promise<string | null> {
  if (password === undefined) {
    if (offers(services.config, 'passwords')) throw visitorFieldError('password', 'password.required');
    return null;
  }
  requireOffered(services.config, 'passwords');
  return hashNewPassword(services, password, names);
}
