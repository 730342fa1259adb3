import { GatehouseError } from '../../core/errors.js';
import { html, page, SCRIPT } from '../../core/http/html.js';
import { errorReply, isNavigation } from '../../core/http/replies.js';
import { sayTo } from '../../services/language.js';
import type { Call } from '../../web/call.js';

/**
 * Where a renewal or a sign-in ends when the URL was too long to carry. The script makes a link of the fragment.
 * It waits for a click, or any other site could use this page to send a request that looks like the site's own.
 */
export function resume(call: Call): Response {
  const say = sayTo(call);
  const { request } = call;
  const isRead = request.method === 'GET';
  const message = say(isRead ? 'resume.openAgain' : 'resume.sendAgain');
  const error = new GatehouseError('too_large', { message });
  if (!isNavigation(request)) return errorReply(error);
  const link = isRead && html`<a class="button" data-resume hidden>${say('form.continue')}</a>${SCRIPT}`;
  return page(call, say('resume.title'), html`<h1>${say('resume.title')}</h1><p>${message}</p>${link}`, error);
}
