import { defaultMessages } from '../errors.js';

/** Every sentence that a visitor sees. A `{name}` stands for a value. Keys are public: a site's `messages` name them. */
export const en = {
  // `error.<code>`, for each code of ../errors.ts
  ...defaultMessages(),

  'nav.home': 'Home',
  'nav.signOut': 'Sign out',

  // Error pages
  'problem.title': 'That did not work',
  'problem.noAccess': 'No access',
  'problem.signedInAs': 'You are signed in as {username}.',
  'problem.signInAgain': 'Sign in again',
  'problem.signInAsOther': 'Sign in as someone else',
  'problem.tryAgain': 'Try again',

  // What a page says after an action
  'notice.saved': 'Saved.',
  'notice.removed': 'Removed.',
  'notice.revoked': 'Revoked.',
  'notice.ended': 'Signed out.',
  'notice.unlocked': 'Unlocked.',
  'notice.linked': 'Linked.',
  'notice.password': 'Your password is changed, and your other sessions have ended.',
  'notice.reset': 'Your password is changed. Sign in with it.',
  'notice.unsent': 'Nothing was sent, because you must sign in first. Send the form again afterwards.',
  'notice.returned': 'You are signed in, but that page keeps sending you here. Sign in again, or as someone else.',
  'notice.mailed': 'If that address can be used, a link is on its way to it.',
  'notice.forgot': 'If that account has an e-mail address, a link is on its way to it.',

  // What is wrong with one field. In English each starts with "This": see web/problems.ts
  'input.required': 'This is required.',
  'input.invalid': 'This is not valid.',
  'input.empty': 'This must not be empty.',
  'input.tooLong': 'This may have {most} characters at most.',
  'input.invisible': 'This must not hold control or invisible characters.',
  'input.reserved': 'This is reserved.',
  'input.email': 'This is not an e-mail address.',
  'input.time': 'This must be a date or a time, such as 2030-01-31 or 2030-01-31T12:00:00Z.',

  // Parts of many pages
  'nav.sections': 'Sections',
  'form.cancel': 'Cancel',
  'form.continue': 'Continue',
  'form.confirm': 'Confirm',
  'form.question': '{action}?',
  'form.passwordHint': 'At least {least} characters. A few unrelated words work well.',
  'copy.button': 'Copy',
  'copy.done': 'Copied',
  'copy.once': 'Copy it now. It will not be shown again.',

  // The account page

  // Profile, export and deletion
  'notice.deleted': 'Your account is deleted.',
  'profile.deletionOff': 'On this site, only an administrator can delete an account.',

  // Hooks
  'hooks.refused': 'You cannot sign in to this site.',

  // Mail
};

/** The key of a sentence. */
export type Sentence = keyof typeof en;

/** One language's wording of every sentence. */
export type Catalogue = Record<Sentence, string>;
