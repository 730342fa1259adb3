import { admit } from '../accounts/callers/admission.js';
import { isSentence } from '../core/catalogue/say.js';
import { hasCode } from '../core/errors.js';
import { href, html, page, SCRIPT } from '../core/http/html.js';
import { safeNext } from '../core/http/next.js';
import { report } from '../core/http/outcome.js';
import { redirect } from '../core/http/replies.js';
import { sayTo } from '../services/language.js';
import type { Call, Fields } from '../web/call.js';
import type { Feature } from '../web/feature.js';
import { here, hidden } from '../web/forms.js';
import { fieldsOf, readBody } from '../web/input.js';
import type { Action, Page, View } from '../web/page.js';
import { refuseVisitor } from '../web/refusals.js';
import type { Route } from '../web/route.js';

function askFirst(
  call: Call,
  action: string,
  confirm: [string, string],
  { about, ...values }: Fields,
  { above = '', inputs = '' }: Awaited<ReturnType<NonNullable<Action['details']>>> = {},
): Response {
  const say = sayTo(call);
  const [button = '', warning] = confirm.map((text) => (isSentence(text) ? say(text) : text));
  const question = say('form.question', { action: button });
  return page(
    call,
    question,
    html`<h1>${question}</h1>${typeof about === 'string' ? html`<p><strong>${about}</strong></p>` : ''}<p>${warning}</p>${above}
<form method="post" action="${here(call, { action })}">${hidden({ ...values, confirmed: 'true' })}${inputs}<button class="danger">${button}</button></form>
<p><a href="${here(call)}">${say('form.cancel')}</a></p>${SCRIPT}`,
  );
}

/** The page that an action goes on to, with this page's return URL. */
function onward({ request }: Call, to: string, done: string): string {
  const next = new URL(request.url).searchParams.get('next');
  return href(to, { done, next: next && safeNext(next) });
}

/** Runs the form that was sent. Gives the reply, or what the page needs to show how it went. */
async function act(
  call: Call,
  action: string,
  { route, done, to, confirm, details }: Action,
): Promise<Response | View['sent']> {
  const user = route.who === 'anyone' ? call.user : await admit(call, route.who);
  if (user instanceof Response) return user;
  const { confirmed, about, ...values } = route.rawBody
    ? ({} as Fields)
    : (await readBody(call.request, route.freeField)).fields;
  if (confirm && !confirmed)
    return askFirst(call, action, confirm, { ...values, about }, await details?.(call, values));
  try {
    const result = await route.perform(Object.assign(call, { user, isForm: true }), values);
    if (result instanceof Response) return result;
    return done ? redirect(303, to ? onward(call, to, done) : here(call, { done })) : { action, values, route, result };
  } catch (thrown) {
    // These lead to other pages.
    if ((['unauthenticated', 'mfa_required', 'sign_in_again'] as const).some((code) => hasCode(thrown, code)))
      throw thrown;
    return { action, values, error: report(call.services.log, thrown) };
  }
}

/** The one or two routes that serve a page. */
function pageRoutes({ actions, postsTo, render, ...route }: Page): Route[] {
  const show: Route = { ...route, method: 'GET', perform: async (call, query) => render({ call, query }) };
  async function perform(call: Call, params: Fields): Promise<Response> {
    const query = { ...fieldsOf(new URL(call.request.url).searchParams), ...params };
    if (postsTo && !query.action) {
      // A body that the action would refuse is not worth sending twice.
      const { fields } = await readBody(call.request);
      return redirect(307, postsTo(call, fields));
    }
    const name = String(query.action);
    const action = actions && Object.hasOwn(actions, name) ? actions[name] : undefined;
    const sent = action ? await act(call, name, action) : redirect(303, here(call));
    return sent instanceof Response ? sent : render({ call, query, sent });
  }
  // Not the Referer, whose notice may say that an earlier form was saved.
  const refuse: Route['refuse'] = (call, error) => refuseVisitor(call, error, here(call));
  return actions || postsTo ? [show, { ...route, method: 'POST', rawBody: true, perform, refuse }] : [show];
}

/** A feature's routes, with those that serve its pages. */
export function routesOf({ routes = [], pages = [] }: Feature): Route[] {
  return [...routes, ...pages.flatMap(pageRoutes)];
}
