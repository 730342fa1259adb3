import { MAX_QUERY_LENGTH, RESUME } from '../../core/http/with-next.js';

/**
 * The one script of Gatehouse's pages, as it is served. It carries the URL's fragment through sign-in, and shows what
 * needs JavaScript: copy buttons and passkey forms.
 * A passkey form names its ceremony and the route of its options, and is sent like any other form.
 */
export const PAGE_SCRIPT = `
for (const button of document.querySelectorAll('[data-copy]')) {
  button.hidden = !navigator.clipboard;
  button.onclick = async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy).value);
    button.textContent = button.dataset.copied ?? button.textContent;
  };
}

// The page's language decides, and the browser adds its region if it has that language.
const { lang } = document.documentElement;
const clock = new Intl.DateTimeFormat(navigator.languages.find((tag) => tag.startsWith(lang + '-')) ?? lang, {
  year: 'numeric', month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit', timeZoneName: 'short',
});
for (const time of document.querySelectorAll('time[datetime]')) {
  time.title = time.textContent;
  time.textContent = clock.format(new Date(time.dateTime));
}

// Older browsers do not unfold what a fragment leads into.
const folded = document.getElementById(location.hash.slice(1))?.closest('details:not([open])');
if (folded) {
  folded.open = true;
  folded.scrollIntoView();
}

// A reload would send the form again, and replace the secret that was just shown.
if (document.querySelector('.reveal')) history.replaceState(null, '', location.href);

// A double click would drop the first reply, with its cookies, after the code or link was spent.
let sentAt = -Infinity;
addEventListener('submit', (event) => {
  if (event.defaultPrevented) return;
  if (event.timeStamp - sentAt < 1500) event.preventDefault();
  else sentAt = event.timeStamp;
});

// An OAuth answer by form_post. Its button is for a browser that runs no script.
document.querySelector('form[data-send]')?.requestSubmit();

// A browser keeps a fragment across redirects, but not across a link or a form.
for (const button of document.querySelectorAll('[formaction=""]')) button.removeAttribute('formaction');
if (location.hash) {
  for (const form of document.querySelectorAll('.card form[method=post]:not([data-send])')) form.action += location.hash;
  for (const link of document.querySelectorAll('.card a[href*="next="]')) {
    if (link.pathname.startsWith('/auth/sso/')) carryPastProvider(link);
    else link.hash = location.hash;
  }
}

// A provider's pages would see the fragment and then drop it. So it joins next, or waits in this tab if that is too long.
function carryPastProvider(link) {
  const next = new URLSearchParams(link.search).get('next');
  if (next.includes('#')) return;
  const whole = next === '${RESUME}' ? location.hash.slice(1) : next + location.hash;
  link.search = new URLSearchParams({ next: whole });
  if (link.search.length <= ${MAX_QUERY_LENGTH}) return;
  link.search = new URLSearchParams({ next: '${RESUME}' });
  link.onclick = () => sessionStorage.setItem('gh_next', whole);
}

function offerResume(link) {
  const next = location.hash.startsWith('#/') ? location.hash.slice(1) : sessionStorage.getItem('gh_next');
  if (next) link.href = next;
  link.hidden = link.origin !== location.origin;
  if (link.hidden) link.removeAttribute('href');
  link.onclick = () => sessionStorage.removeItem('gh_next');
}
document.querySelectorAll('[data-resume]').forEach(offerResume);

let ceremony;

async function usePasskey(form, mediation) {
  ceremony?.abort();
  ceremony = new AbortController();
  const { signal } = ceremony;
  const body = JSON.stringify({ secondFactor: form.dataset.passkey === 'second' });
  const reply = await fetch(form.dataset.options, { method: 'POST', body, signal });
  const options = await reply.json();
  if (options.error === 'sign_in_again' || options.error === 'mfa_required') {
    const page = options.error === 'mfa_required' ? '/auth/factor?' : '/auth/login?prompt=login&';
    return location.assign(page + new URLSearchParams({ next: location.pathname + location.search }) + location.hash);
  }
  if (!reply.ok) throw new Error(options.message);
  const credential = await (form.dataset.passkey === 'create'
    ? navigator.credentials.create({ signal, publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options) })
    : navigator.credentials.get({ signal, mediation, publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options) }));
  form.elements.credential.value = JSON.stringify(credential);
  form.submit();
}

function showProblem(form, error) {
  // The browser's own messages are not in the page's language. A plain Error holds the server's.
  const texts = { Error: error.message, InvalidStateError: form.dataset.duplicate };
  form.querySelector('.problem')?.remove();
  const problem = Object.assign(document.createElement('p'), { className: 'problem', role: 'alert' });
  problem.textContent = texts[error.name] ?? form.dataset.cancelled;
  form.append(problem);
}

// Offers passkeys in the name field's autofill. Nobody asked for that, so its failure shows nothing.
async function offerInAutofill(form) {
  const isAddress = /^[0-9.]+$|:/.test(location.hostname);
  if (form.dataset.passkey !== 'first' || isAddress) return;
  if (!(await PublicKeyCredential.isConditionalMediationAvailable?.())) return;
  usePasskey(form, 'conditional').catch(() => undefined);
  // A challenge lasts ten minutes, and a login page may lie open for longer.
  const offered = ceremony;
  setTimeout(() => offered === ceremony && offerInAutofill(form), 5 * 60 * 1000);
}

if (window.PublicKeyCredential?.parseRequestOptionsFromJSON) {
  for (const form of document.querySelectorAll('[data-passkey]')) {
    form.hidden = false;
    form.onsubmit = (event) => {
      event.preventDefault();
      usePasskey(form).catch((error) => {
        if (error.name === 'AbortError') return;
        showProblem(form, error);
        offerInAutofill(form);
      });
    };
    offerInAutofill(form);
  }
}
`;
