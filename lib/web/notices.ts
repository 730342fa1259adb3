/** What a page says after an action. A URL names one by its key, so it cannot put words of its own on a page. */
export const NOTICES = {
  saved: 'Saved.',
  removed: 'Removed.',
  revoked: 'Revoked.',
  ended: 'Signed out.',
  unlocked: 'Unlocked.',
  linked: 'Linked.',
  password: 'Your password is changed, and your other sessions have ended.',
  reset: 'Your password is changed. Sign in with it.',
  deleted: 'Your account is deleted.',
  unsent: 'Nothing was sent, because you must sign in first. Send the form again afterwards.',
  returned: 'You are signed in, but that page keeps sending you here. Sign in again, or as someone else.',
  mailed: 'If that address can be used, a link is on its way to it.',
  forgot: 'If that account has an e-mail address, a link is on its way to it.',
};

/** The key of a notice. */
export type Notice = keyof typeof NOTICES;
