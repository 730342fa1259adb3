import { safeNext } from '../../core/http/next.js';
import { withNext } from '../../core/http/with-next.js';
import type { Runtime } from '../../core/runtime.js';
import type { Gatehouse } from '../../server/index.js';
import { readError } from '../client/errors.js';
import { asVisitor, forwardCookies } from './current-request.js';
import { deferClearing } from './kept-files.js';

/** Why a form was refused. */
export interface Refusal {
  error: string;
  message: string;
  /** Messages by field name. */
  fields: Record<string, string>;
  /** What was typed, without the secrets, since React empties a form after its action. */
  values: { username?: string; email?: string };
}

type FormAction = (previous: Refusal | null, form: FormData) => Promise<Refusal | null>;

/** Server Actions. On success each sets the cookies and redirects to the form's `next` field, or to `/`. */
export interface Actions {
  /** For `useActionState`. Takes `username`, `password` and optionally `code`. */
  login: FormAction;
  /** For `useActionState`. Takes `username`, `password` and optionally `email` and `invitation`. */
  register: FormAction;
  /** For a form's `action`. Takes an optional `everywhere`, and throws if the session could not be ended. */
  logout(form?: FormData): Promise<void>;
}

async function goTo(path: string): Promise<never> {
  const { redirect } = await import('next/navigation');
  return redirect(path);
}

function pick(form: FormData | undefined, names: string[]): Record<string, string> {
  if (form !== undefined && !(form instanceof FormData)) throw new TypeError("This action takes a form's FormData.");
  const values: Record<string, string> = {};
  for (const name of names) {
    const value = form?.get(name);
    if (typeof value === 'string' && value !== '') values[name] = value;
  }
  return values;
}

/** Each action calls the HTTP route of the same name in process, so its limits and checks all apply. */
export function createActions(gatehouse: Gatehouse, options: Partial<Runtime>): Actions {
  async function post(path: string, body: object): Promise<Response> {
    const request = await asVisitor(options, path, body);
    const reply = await gatehouse.fetch(request);
    deferClearing(request, reply);
    await forwardCookies(reply);
    return reply;
  }

  function formAction(path: string, names: string[]): FormAction {
    return async (_previous, form) => {
      if (!form) throw new TypeError('Pass this action to useActionState, which calls it with a state and a form.');
      const body = pick(form, [...names, 'next']);
      const reply = await post(path, body);
      if (reply.ok) return goTo(safeNext(body.next));
      const { code, message, fields } = await readError(reply);
      if (code === 'mfa_required' && !body.code) return goTo(withNext('/auth/factor', safeNext(body.next)));
      return { error: code, message, fields, values: pick(form, ['username', 'email']) };
    };
  }

  return {
    login: formAction('/api/login', ['username', 'password', 'code']),
    register: formAction('/api/register', ['username', 'password', 'email', 'invitation']),
    async logout(form) {
      const { next, everywhere } = pick(form, ['next', 'everywhere']);
      const reply = await post('/api/logout', { everywhere, next });
      if (!reply.ok) throw await readError(reply);
      return goTo(safeNext(next));
    },
  };
}
