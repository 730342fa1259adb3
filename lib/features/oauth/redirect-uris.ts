import * as z from 'zod';
import { isPlainLoopback } from '../../core/http/loopback.js';
import { words } from '../../web/fields.js';

/** The most redirect URIs that a client may have, and the most for after a sign-out. */
export const MAX_URIS = 10;

/** Schemes that are no app's own, by what would become of a browser that was sent there. */
const NOT_PRIVATE = new Set(
  [
    // It would run or show the URI's own text.
    'javascript vbscript jscript livescript ecmascript mocha data blob',
    // It would open a file, or one of its own pages.
    'file filesystem content jar mhtml res resource shell search about view-source devtools chrome edge brave opera vivaldi',
    // The code would leave the device, for a host that the consent page did not name.
    'http https ws wss ftp ftps sftp tftp gopher telnet ssh smb cifs nfs afp dav davs webdav webdavs ldap ldaps git svn',
    'rdp vnc rtsp rtmp irc ircs news nntp feed webcal webcals ipfs ipns mailto tel sms sip sips xmpp',
    // It would hand another URL on to a browser, an installer or an app of the URI's choice.
    'intent android-app googlechrome googlechromes firefox microsoft-edge search-ms itms-services',
  ].flatMap((names) => names.split(' ')),
);
/** The same by family: those of browsers and of Windows, and those that a web page can claim. */
const NOT_PRIVATE_FAMILY = /^(chrome-|moz-|safari-|x-safari-|ms-|web\+|ext\+)|[+-]https?$/;

/**
 * The scheme of a URI that opens a native app, or null. It need not be a reversed domain name, as the RFC advises, since
 * `cursor:` and `vscode:` are not. One letter is a drive on Windows.
 *
 * @see https://www.rfc-editor.org/rfc/rfc8252#section-7.1
 */
export function privateSchemeOf(uri: string): string | null {
  const scheme = /^([a-z][a-z\d+.-]+):\//i.exec(uri)?.[1]?.toLowerCase();
  return scheme && !NOT_PRIVATE.has(scheme) && !NOT_PRIVATE_FAMILY.test(scheme) ? scheme : null;
}

/** Whether a browser may be sent here with a code. @see https://www.rfc-editor.org/rfc/rfc9700#section-2.1 */
export function isRedirectUri(uri: string): boolean {
  return (
    /^[!-~]{1,512}$/.test(uri) &&
    !/[#*\\]|^[^/]*\/\/[^/]*@/.test(uri) &&
    URL.canParse(uri) &&
    (/^https:\/\/[^/]/.test(uri) || isPlainLoopback(uri) || privateSchemeOf(uri) !== null)
  );
}

/** What each redirect URI must be, for an error. */
export const URI_RULE =
  "must be an HTTPS URL, HTTP on loopback or an app's own scheme such as com.example.app:/done, of up to 512 characters, with no #, * or user";

/** An administrator's list, in which one bad URI is a mistake to report. */
export const redirectUris = words(z.string().trim().refine(isRedirectUri, URI_RULE), MAX_URIS);

/** Exact, but for the port on loopback, which a native app cannot know ahead. @see https://www.rfc-editor.org/rfc/rfc8252#section-7.3 */
export function isRegistered(registered: string[], uri: string): boolean {
  const portless = (text: string): string =>
    isPlainLoopback(text) ? text.replace(/^(http:\/\/(\[::1\]|[^:/?]+)):\d+/, '$1') : text;
  return URL.canParse(uri) && registered.some((one) => portless(one) === portless(uri));
}

/** Where a URI leads, for a user to read. Only the scheme picks a native app, so a host after it would mislead. */
export function destinationOf(uri: string): string {
  const { protocol, host } = new URL(uri);
  return privateSchemeOf(uri) ? protocol : host;
}
