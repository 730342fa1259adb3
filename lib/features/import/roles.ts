import type { Config } from '../../core/config.js';
import { lowestRole } from '../../core/rules/access.js';
import { badRow } from './problems.js';

/** What other products call a user with no special rights. */
const ORDINARY =
  /^(user|users|member|authenticated|subscriber|customer|basic|standard|regular|normal|default|role_user)$/;

/** The site's role for one of the file's: the mapped one, the one of that name, or the lowest for an ordinary one. */
function siteRole(config: Config, mapped: Map<string, string>, given: string): string | undefined {
  const role = given.trim().toLowerCase();
  const named = mapped.get(role) ?? config.roles.find((own) => own.toLowerCase() === role);
  return named ?? (ORDINARY.test(role) ? lowestRole(config) : undefined);
}

/** The highest of a user's roles that the site has, and those that it lacks. */
export function chooseRole(
  config: Config,
  mapped: Map<string, string>,
  given: string[],
): { role: string; unknown: string[] } {
  const found = given.map((role) => siteRole(config, mapped, role));
  return {
    role: config.roles.findLast((role) => found.includes(role)) ?? lowestRole(config),
    unknown: given.filter((_, at) => found[at] === undefined),
  };
}

/** In a hand-made file, a role that the site lacks is more likely a slip. */
export function unknownRole({ roles }: Config): Error {
  return badRow(`role: must be one of ${roles.join(', ')}. Correct it, or map it (as in roles: theirs=${roles[0]}).`);
}
