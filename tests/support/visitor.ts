import { PASSWORD, seconds } from './site.js';

/** Allowances that only a test of the limits should meet. */
export const ROOMY = {
  address: { attempts: 1000, seconds, blockSeconds: 300 },
  account: { attempts: 1000, seconds },
};

/** A client that keeps cookies, as one browser does. */
export function newVisitor(site) {
  const cookies = new Map();
  const headers = () => ({ cookie: [...cookies].map((pair) => pair.join('=')).join('; ') });

  async function keep(sending) {
    const reply = await sending;
    for (const line of reply.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    return reply;
  }

  const send = (method, path, body = undefined) => keep(site.send(method, path, body, headers()));
  return {
    cookies,
    headers,
    send,
    post: (path, body = {}) => send('POST', path, body),
    json: async (path) => (await send('GET', path)).json(),
    status: async (path) => (await send('GET', path)).status,
    open: (path) => keep(site.get(path, { ...headers(), accept: 'text/html' })),
    submit: (path, fields = {}) => keep(site.submit(path, fields, headers())),
    login: (fields = {}) => send('POST', '/api/login', { username: 'ada', password: PASSWORD, ...fields }),
  };
}

/** A visitor who has sent the right password. */
export async function signedIn(site, fields = {}) {
  const visitor = newVisitor(site);
  await visitor.login(fields);
  return visitor;
}

/** A JSON reply's status, with its error code if it has one. */
export async function outcome(sending) {
  const reply = await sending;
  return reply.ok ? reply.status : `${reply.status} ${(await reply.json()).error}`;
}

/** The hidden inputs of a page. */
export async function hiddenFields(reply) {
  const inputs = (await reply.text()).matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g);
  return Object.fromEntries([...inputs].map(([, name, value]) => [name, value.replaceAll('&amp;', '&')]));
}
