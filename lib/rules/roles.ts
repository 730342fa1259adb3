import type { Access, Config } from '../config.js';

/** One required role means that role or a higher one; an array means exactly those. An unknown role has none. */
export function hasRole({ roles }: Config, role: string, required: string | readonly string[]): boolean {
  if (typeof required !== 'string') return required.includes(role);
  return roles.includes(required) && roles.indexOf(role) >= roles.indexOf(required);
}

/** Whether a signed-in user with this role has the access. */
export function allows(config: Config, role: string, access: Access): boolean {
  return typeof access === 'string' || hasRole(config, role, access.role);
}

/** Throws for a role that the config does not list, so that a misspelling shows at start-up. */
export function checkRoleNames({ roles }: Config, required: string | readonly string[]): void {
  for (const name of [required].flat()) {
    if (!roles.includes(name)) throw new TypeError(`"${name}" is not one of the roles: ${roles.join(', ')}.`);
  }
}
