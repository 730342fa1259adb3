type Send = (path: string) => Promise<Response>;

/** A browser hides the status and target of a redirect that it was told not to follow. */
const mayAddSlash = ({ type, status }: Response): boolean => type === 'opaqueredirect' || [301, 308].includes(status);

/**
 * Sends to Gatehouse's routes in the form that the site answers. One with `trailingSlash` redirects `/api/me`, which
 * looks just like an expired cookie. So until either form has answered, a redirect is met by trying the other.
 */
export function createSlashFinder(): (path: string, send: Send) => Promise<Response> {
  let ending: '' | '/' | undefined;
  return async (path, send) => {
    const known = ending;
    const reply = await send(path + (known ?? ''));
    if (known !== undefined) return reply;
    if (!mayAddSlash(reply)) {
      if (reply.ok) ending = '';
      return reply;
    }
    const slashed = await send(`${path}/`);
    // Whatever else answers there, such as the site's page for unknown paths, says nothing about the user.
    if (slashed.status === 404 || !slashed.headers.get('content-type')?.includes('json')) return reply;
    if (slashed.ok) ending = '/';
    return slashed;
  };
}
