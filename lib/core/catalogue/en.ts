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

  // Signing in
  'login.withProvider': 'Continue with {provider}',
  'login.title': 'Sign in to {site}',
  'login.name': 'User name or e-mail',
  'login.password': 'Password',
  'login.token': 'Admin token',
  'login.submit': 'Sign in',
  'login.usePasskey': 'Use a passkey',
  'login.orPassword': 'Or use your password',
  'login.needsPasskey': 'You need a passkey, and a recent browser with JavaScript on.',
  'login.useSitePassword': 'Use the site password',
  'login.forgot': 'Forgot your password?',
  'login.register': 'Create an account',
  'login.useToken': 'Use the admin token',
  'login.usePassword': 'Use a password',
  'login.otherWay': 'Sign in another way',
  'login.incomplete': 'Give a user name and a password, or the admin token.',
  'login.needsCode': 'Give the code from your authenticator, or a recovery code.',
  'login.unlistedRole': 'Your account has a role that this site no longer has. Ask an administrator.',
  'login.needsFactor': 'This account needs a second factor. Sign in with a browser to add one.',
  'login.noPasswords': 'Accounts on this site do not use passwords.',
  'login.noPasskeys': 'Accounts on this site do not use passkeys.',
  'login.notByKey': 'An API key cannot manage accounts or credentials. Sign in instead.',
  'login.notByToken': 'The admin token has no account. Sign in as a user.',

  // Signing in at a provider
  'sso.cancelled': 'The sign-in was cancelled or refused, took too long or began in another browser.',
  'sso.unknownProvider': 'This site has no such sign-in provider.',
  'sso.signedOut': 'You were signed out meanwhile. Sign in, and link again.',
  'sso.wrongOrigin': 'Linking works at {origin} only. Sign in there.',
  'sso.notLinked': 'You have no such linked sign-in.',
  'sso.lookupFailed': '{provider} did not give all of your memberships. Try again in a moment.',
  'sso.scopeNotGranted': 'This site needs to read your memberships at {provider}. Sign in again, and allow it.',
  'sso.hiddenBySaml':
    '{provider} hides an organisation of yours until you use its single sign-on. Do that there, then sign in again.',
  'sso.tooManyMemberships':
    'You have too many memberships at {provider} for this site to read them all. Ask an administrator.',
  'sso.unreadableGroups': '{provider} sent your groups in a form that this site cannot read. Ask an administrator.',
  'sso.unverified': '{provider} has not verified your e-mail address.',
  'sso.pending': 'Accept your invitation to the organisation at GitHub, then sign in again.',
  'sso.notMember': 'Neither your e-mail address nor your memberships at {provider} are admitted to this site.',
  'sso.notAdmitted': 'Your e-mail address is not admitted to this site.',
  'sso.emailInUse':
    'An account has this e-mail address already. Sign in to it, and link {provider} on its account page.',

  // Signing in with a mailed code
  'emailCode.hint': '{digits} digits. It works for {minutes} minutes, in this browser. Only the newest one counts.',
  'emailCode.sent': 'If {email} may sign in here, a code is on its way to it.',
  'emailCode.title': 'Sign in with a code',
  'emailCode.email': 'E-mail address',
  'emailCode.send': 'Send me a code',
  'emailCode.checkMail': 'Check your mail',
  'form.code': 'Code',
  'emailCode.sendAgain': 'Send a new code',
  'emailCode.off': 'This site sends no sign-in codes.',
  'emailCode.otherBrowser': 'A code works only in the browser that asked for it. Ask for a new one.',
  'emailCode.wrong': 'That code is not right, has expired or was used already.',
  'emailCode.unconfirmed':
    'An account has this e-mail address, but has not confirmed it. Sign in another way and confirm the address on your account page, or ask an administrator.',

  // Registration
  'register.invited': 'You are invited to {site} as {role}.',
  'register.invitedWithEmail': 'You are invited to {site} as {role}, with the address {email}.',
  'register.title': 'Create your account',
  'register.username': 'User name',
  'register.email': 'E-mail',
  'register.optional': 'Optional.',
  'register.submit': 'Create account',
  'register.haveAccount': 'I have an account',
  'register.closed': 'Registration is by invitation. Ask an administrator for one.',
  'register.atInName': 'A user name cannot hold an @. You can sign in with your e-mail address as well.',
  'register.tooManyGroups': 'A user may be in {most} groups at most.',

  // Choosing a password
  'password.required': 'A password is required.',
  'password.short': 'A password needs at least {least} characters.',
  'password.common': 'That password is too common. Choose another.',
  'password.madeOfNames': "A password needs more than your name, your e-mail address or the site's name.",
  'password.breached': 'That password has appeared in a data breach. Choose another.',
  'password.unchecked':
    'The password could not be checked against known breaches, so nothing was changed. Try again in a moment.',

  // Reset links, and confirming an e-mail
  'reset.signsInOnce': 'This link signs {username} in once. Then choose how to sign in from now on.',
  'reset.for': 'For {username}. This signs you out everywhere.',
  'verify.question': 'Add {email} to the account {username}? If that account is not yours, close this page.',
  'forgot.title': 'Reset your password',
  'forgot.submit': 'Send a link',
  'forgot.back': 'Back to sign-in',
  'reset.setUpTitle': 'Set up your sign-in',
  'reset.title': 'Choose a new password',
  'reset.password': 'New password',
  'reset.submit': 'Set password',
  'verify.title': 'Confirm your address',
  'verify.done': 'Address confirmed',
  'verify.toAccount': 'Go to your account',
  'reset.setsPassword': 'On this site a reset link sets a password.',
  'forgot.noMail': 'This site sends no mail. Ask an administrator.',

  // Second factors and passkeys
  'factor.needsApp': 'You need one to go on: an authenticator app.',
  'factor.needsAppOrPasskey': 'You need one to go on: an authenticator app or a passkey.',
  'factor.title': 'Confirm that it is you',
  'factor.appHint': 'From your authenticator app, or one of your recovery codes.',
  'factor.recoveryHint': 'If you do not have your passkey, one of your recovery codes.',
  'factor.leave': 'Cancel and sign out',
  'factor.addTitle': 'Add a second factor',
  'factor.added': 'Second factor added',
  'factor.wrongCode': 'That code is not right, or was used already.',
  'factor.wrongAppCode':
    "That code is not right, or was used already. Check your device's clock, and try the next code.",
  'factor.wrongFirstCode': "That code is not right. Check your device's clock, and try the next code.",
  'factor.notStarted': 'Start setting up the authenticator first.',
  'factor.notFound': 'You have no such factor.',
  'factor.missing': 'Give a code or a passkey.',
  'factor.addFirst': 'Add a second factor first.',
  'factor.uncheckable': 'Authenticator codes cannot be checked at present. Use a recovery code or a passkey.',
  'factor.lastRequired': 'Your role needs a second factor. Add another before removing this one.',
  'passkey.wrongOrigin': 'Passkeys work at {origin} only. Open the site there.',
  'passkey.refused': 'That passkey was not accepted. Try again.',
  'passkey.tooMany': 'An account may have {most} passkeys at most.',
  'passkey.notFound': 'You have no such passkey.',
  'passkey.cancelled': 'No passkey was used. Try again.',
  'passkey.duplicate': 'This device has a passkey here already.',

  // Refusals of changes to one's own account
  'method.lastSetPassword': 'This is your only way to sign in. Set a password first.',
  'method.lastAddAnother': 'This is your only way to sign in. Add another first.',
  'session.notFound': 'You have no such session.',
  'key.roleTooHigh': 'A key cannot have a higher role than its owner.',
  'key.tooMany': 'An account may have {most} keys at most.',
  'key.notFound': 'No key has this id.',
  'key.expiryPassed': 'The expiry must be in the future.',
  'consent.notFound': 'You have allowed no such app.',

  // Signing out, and long URLs
  'logout.title': 'Sign out of {site}',
  'logout.everywhere': 'On all my devices',
  'logout.goOn': 'Go on to {host}',
  'logout.doneTitle': 'Signed out',
  'logout.badToken': "The app's ID token is not valid (id_token_hint).",
  'logout.badReturn': 'The app asked to return to an address that it has not registered (post_logout_redirect_uri).',
  'logout.done': 'You are signed out',
  'resume.openAgain': 'The URL was too long to carry through a renewal or a sign-in. Open it again.',
  'resume.sendAgain':
    'The URL was too long to carry through a renewal or a sign-in. Nothing was sent. Go back, and send it again.',
  'resume.title': 'One more step',
  'request.longNext': 'The URL to return to (next) may have {most} characters at most, once encoded.',
  'request.longUrl': 'The URL is too long.',
  'request.largeBody': 'The body may be {most} bytes at most.',
  'request.cutShort': 'The body ended early.',

  // Share links and site passwords
  'share.opens': 'This link opens {path} on {site} until {time}.',
  'share.title': 'Shared with you',
  'share.open': 'Open',
  'sitePassword.prompt': 'Type the password that you were given for {site}.',
  'sitePassword.title': 'This page needs a password',
  'sitePassword.useAccount': 'Sign in with an account',
  'sitePassword.wrong': 'That password is not right.',

  // Allowing an app or a device
  'consent.asks': '{app} asks to use your account {username}.',
  'consent.server': 'Its access is for {server}.',
  'consent.keeps': 'It keeps this access until you revoke it in {account}.',
  'consent.notYou': 'Not you? {other} or {signOut}.',
  'consent.accountLink': 'your account',
  'consent.otherLink': 'Use another account',
  'consent.signOutLink': 'sign out',
  'consent.unchecked': 'This app registered itself, so nobody has checked its name.',
  'consent.scopes': 'It will be able to:',
  'consent.allow': 'Allow',
  'consent.deny': 'Deny',
  'consent.staleForm': 'This form is not yours, or is too old. Start again from the app.',
  'consent.goesTo': 'You will go on to {host}.',
  'consent.goesToProgram': 'You will go on to {host}, a program on this device.',
  'consent.title': 'Allow {app}?',
  'consent.heading': 'Allow this app?',
  'consent.repeated': 'A parameter is repeated.',
  'consent.notInGroup': 'This account is in none of the groups that may use this app.',
  'consent.unknownApp': 'The app that sent you here is not registered (client_id).',
  'consent.badReturn': 'The app asked to return to an address that it has not registered (redirect_uri).',
  'consent.longRequest': "The app's request may have {most} characters at most.",
  'consent.badRequest': "The app's request is not valid ({reason}).",
  'scope.openid': 'Know which account is yours',
  'scope.profile': 'See your user name and role',
  'scope.email': 'See your e-mail address',
  'scope.offline': 'Stay signed in while you are away',
  'scope.groups': 'See which groups you are in',
  'device.warning': 'Allow this only if you started it yourself, and your device shows {code}.',
  'device.title': 'Connect a device',
  'device.hint': 'The code that your device shows.',
  'device.question': 'Allow this device?',
  'device.connected': 'Device connected',
  'device.refused': 'Device refused',
  'device.close': 'You can close this page.',
  'device.wrongCode': 'That code is not right, has expired or was used already.',

  // The subject and text of each mail
  'mail.invitation.subject': 'You are invited to {site}',
  'mail.invitation.text': 'Open this link to create your account:',
  'mail.reset.subject': 'Reset your password for {site}',
  'mail.reset.text': 'Open this link to choose a new password:',
  'mail.verify.subject': 'Confirm your e-mail address for {site}',
  'mail.verify.text': 'Open this link to add this address to your account:',
  'mail.unexpected': 'If you did not expect this message, you can ignore it.',
  'mail.code.subject': 'Your sign-in code for {site}',
  'mail.code.text': 'Your code to sign in to {site}:',
  'mail.code.advice':
    'It works once, for {minutes} minutes, in the browser where you asked for it. Give it to nobody, and type it only at {link}',
  'mail.code.unexpected': 'If you did not ask for it, you can ignore this message.',
  'mail.notice.subject': 'Your account at {site} has changed',
  'mail.notice.text': 'Your account {username} at {site} has changed.',
  'mail.notice.advice': "If you did not expect this, tell the site's administrator at once. Your account is at:",
  'mail.change.secured': 'An administrator secured it, which ended its sessions and credentials.',
  'mail.change.password': 'Its password was changed.',
  'mail.change.email': 'Its e-mail was changed to {email}.',
  'mail.change.emailRemoved': 'Its e-mail was removed.',
  'mail.change.appAdded': 'An authenticator app was set up.',
  'mail.change.appRemoved': 'An authenticator app was removed.',
  'mail.change.passkeyAdded': 'A passkey was added.',
  'mail.change.passkeyRemoved': 'A passkey was removed.',
  'mail.change.recoveryCodes': 'New recovery codes were made.',
  'mail.change.linked': 'A sign-in provider was linked.',
  'mail.change.unlinked': 'A sign-in provider was unlinked.',

  // The account page

  // Profile, export and deletion

  // Hooks

  // Mail
};

/** The key of a sentence. */
export type Sentence = keyof typeof en;

/** One language's wording of every sentence. */
export type Catalogue = Record<Sentence, string>;
