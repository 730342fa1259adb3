import { badRow } from '../problems.js';
import type { Row } from '../row.js';
import { asTime } from '../values.js';
import type { Format, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { FACTOR_UNSAID, fullName, isHandMade, isOff, lostOf, restOf } from './parts.js';

/** The columns from `state` on sound like restrictions and are none. `State` is part of an address. */
const OWN =
  `userPrincipalName objectId id displayName firstName lastName givenName surname mail proxyAddresses whenCreated
  userType createdDateTime blockCredential accountEnabled softDeletionTimeStamp deletedDateTime
  state stateOrProvince dirSyncEnabled onPremisesSyncEnabled passwordNeverExpires strongPasswordRequired
  externalUserState externalUserStateChangeDateTime invitationState`.split(/\s+/);
/** Capitals mark the primary one among a user's addresses. */
const PRIMARY = /SMTP:([^\s;,"]+?)(?=$|[\s;,"]|\+\w+:)/;

function emailOf(row: Row): string | undefined {
  const mailbox = row.text('mail') ?? PRIMARY.exec(String(row.get('Proxy addresses') ?? ''))?.[1];
  const principal = row.text('User principal name');
  if (!mailbox && /#EXT#/i.test(principal ?? '')) throw badRow("The file does not give this guest's e-mail.");
  return mailbox ?? principal;
}

function readUser(row: Row, source: Source): Reading {
  const id = row.text('Object Id') ?? row.text('id');
  if (row.get('Soft deletion time stamp') ?? row.get('deletedDateTime')) return { id, deleted: true };
  const isGuest = /#EXT#/i.test(row.text('User principal name') ?? '') || /^guest$/i.test(row.text('userType') ?? '');
  const [first, last] = [row.text('First name') ?? row.text('givenName'), row.text('Last name') ?? row.text('surname')];
  return {
    id,
    email: emailOf(row),
    // The directory gave a member's mailbox. A guest's was only typed into an invitation.
    emailVerified: !isGuest,
    name: row.text('Display name') ?? fullName(first, last),
    disabled: row.flag('Block credential') || isOff(row, 'accountEnabled'),
    // PowerShell writes this in the machine's locale, and no user should be stopped for it.
    createdAt: asTime(row.get('When created') ?? row.get('createdDateTime')),
    lost: lostOf({
      'being a guest': isGuest,
      [FACTOR_UNSAID]: true,
      'block, if any (the file has no column Block credential)':
        !source.has('Block credential') && !source.has('accountEnabled'),
    }),
    rest: restOf(row, OWN),
  };
}

/** The list of users from the Microsoft 365 admin center, or from Entra's. */
export const microsoft365: Format = {
  name: 'Microsoft 365',
  recognises: (source) => source.has('User principal name') && !isHandMade(source),
  read: (sources) => sources.flatMap((source) => usersOf(source, (row) => readUser(row, source))),
};
