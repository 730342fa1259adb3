import type { Config } from './config.js';
import { adminRole } from './rules/access.js';
import type { ScriptRunner } from './store/script.js';
import { runScript } from './store/script.js';
import { ADMIN_TOKEN_USER } from './tokens/kinds.js';

/**
 * The administrator who handed out a link: an invitation, a reset link or a share link. They have seen its secret,
 * so it works only while they could make another. One from the CLI has no maker.
 */
export interface Maker {
  id: string;
  /** For an account: its version then. */
  version?: number;
  /** For the admin token: the mark of the hash that was deployed then. */
  adminMark?: string;
}

const READ_MAKER = `
local securedBelow, acting, disabled, role = unpack(redis.call('HMGET', keys.user, 'securedBelow', 'acting', 'disabled', 'role'))
return {role = acting or disabled ~= '1' and role, securedBelow = securedBelow}`;

/** Builds the test of whether a link's maker has since been demoted, disabled, deleted, secured or replaced. */
export function createMakerCheck(
  config: Config,
  store: ScriptRunner,
  adminMark: () => Promise<string>,
): (maker: Maker | undefined) => Promise<boolean> {
  return async (maker) => {
    if (!maker) return false;
    if (maker.id === ADMIN_TOKEN_USER) return maker.adminMark !== (await adminMark());
    const { role, securedBelow = 0 } = await runScript(store, READ_MAKER, { user: store.keys.user(maker.id) }, {});
    return role !== adminRole(config) || (maker.version ?? 0) < Number(securedBelow);
  };
}
