// The first release would let in a user who must enrol, and could not disable one whose id is no UUID. So both are
// stored as disabled, which it honours everywhere, with further fields that only later versions read.
import type { StoredFields } from '../credentials/kind.js';
import type { Versions } from '../revocations.js';
import { isUuid } from './ids.js';

interface Status {
  disabled: boolean;
  mustEnrol?: boolean | undefined;
}

/** In Lua, `acting` overrules `disabled` and `role`. It is the role that the user acts with: none, while they must enrol. */
export function statusFields(account: Status & Versions & { id: string; role: string }): StoredFields {
  const { id, role, disabled, mustEnrol, endedBelow } = account;
  const isHidden = !disabled && (mustEnrol || !isUuid(id));
  return {
    disabled: disabled || isHidden ? '1' : '0',
    ...(mustEnrol && { mustEnrol: '1' }),
    ...(isHidden && { acting: mustEnrol ? '' : role, enabledAt: String(endedBelow) }),
  };
}

/** The first release can edit a user who must enrol. If it has ended their sessions since, it may have disabled them. */
export function statusOf({ disabled, mustEnrol, enabledAt, endedBelow }: StoredFields): Status {
  const isHidden = mustEnrol ? enabledAt === (endedBelow || '0') : Boolean(enabledAt);
  return { disabled: disabled === '1' && !isHidden, ...(mustEnrol && { mustEnrol: true }) };
}
