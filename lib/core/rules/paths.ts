import { GatehouseError } from '../errors.js';

const MAX_PATH_LENGTH = 2048;

function decode(pathname: string): string | null {
  try {
    return /%2f/i.test(pathname) ? null : decodeURIComponent(pathname).normalize('NFC');
  } catch {
    return null;
  }
}

/** Decodes a path once, and refuses one that servers disagree about. */
export function decodePath(pathname: string): string {
  if (pathname.length > MAX_PATH_LENGTH) {
    throw new GatehouseError('invalid_request', { message: `A path may have ${MAX_PATH_LENGTH} characters at most.` });
  }
  const path = decode(pathname);
  // In order: a backslash or control character, a doubled slash, a second encoding, a dot segment, a trailing dot or space.
  if (path === null || /[\\\p{Cc}]|\/\/|%[\da-fA-F]{2}|\/\.{1,2}[/;]|[. ](\/|$)/u.test(path)) {
    throw new GatehouseError('ambiguous_path');
  }
  return path;
}

/** Gives one name to `/a`, `/a/`, `/a.html`, `/a/index` and `/a/index.html`. The root is the empty string. */
export function resourceOf(path: string): string {
  return path.replace(/\/$/, '').replace(/(\/index|\.html?)+$/i, '');
}

/** The form in which letter case does not count. */
export function foldCase(path: string): string {
  return path.toUpperCase().toLowerCase();
}

/** Whether a path is this one or lies below it. */
export function isWithin(path: string, folder: string): boolean {
  return `${path}/`.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}
