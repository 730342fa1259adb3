// The home page is one static file for everyone, so it asks who is reading. The browser follows a renewal by itself.
const reply = await fetch('/api/me').catch(() => null);
const user = await reply?.json().catch(() => null);
const show = (id, text) => {
  document.getElementById(id).textContent = text;
};

if (reply?.ok && user) {
  show('visitor', `Signed in as ${user.username}`);
  show('rights', `Your role is ${user.role}.${user.groups.length > 0 ? ` Groups: ${user.groups.join(', ')}.` : ''}`);
  document.getElementById('stranger').replaceWith(document.getElementById('member').content);
} else if (reply?.status === 401) {
  show('visitor', 'You are not signed in');
}
show('origin', location.origin);
