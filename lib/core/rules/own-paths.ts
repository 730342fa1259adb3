// Written by scripts/derive-paths.js from the features' routes and pages. Edit those, and build.
export const OWN_PATHS = new RegExp(
  '^/(api/(login(/(forgot|reset|link|verify|passkey(/options)?|factor|email(/confirm)?|share|' +
    'password))?|refresh|logout|account/(sessions(/[\\w-]+)?|passkeys(/[\\w-]+)?|totp(/confirm)?|' +
    'recovery-codes|identities(/[\\w-]+)?|keys(/[\\w-]+)?|profile|password|email|apps(/[\\w-]+)?)|' +
    'register|admin/(shares(/[\\w-]+)?|keys(/[\\w-]+)?|users(/[\\w-]+(/(unlock|reset-link|sessions|' +
    'factors|identities/[\\w-]+|secure))?)?|invitations(/[\\w-]+)?|roles/(unlisted|move)|audit(/export)?|' +
    'overview|clients(/[\\w-]+(/secret)?)?)|me|health|jwks|oauth/(metadata|register|authorize|consent|' +
    'device(/decision)?|token|introspect|revoke|userinfo|logout)|openapi\\.json)|auth/(login|forgot|reset|' +
    'verify|logout|resume|register|factor|sso/[\\w-]+(/callback)?|email|share|account|' +
    'admin(/(users(/[\\w-]+)?|invitations|keys|shares|clients|roles|audit|access))?|problem|' +
    'assets/(gatehouse\\.css|gatehouse\\.js)|device)|\\.well-known/(jwks\\.json|openid-configuration|' +
    'oauth-authorization-server|oauth-protected-resource(/[\\w~-][\\w.~-]*)*))/?$',
);
