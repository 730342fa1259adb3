const CSS = `
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1b2230; --line: #828b9a; --accent: #2450c8; --bad: #b3261e; }
@media (prefers-color-scheme: dark) {
  :root { --page: #11151c; --card: #1b212c; --ink: #e7eaf0; --accent: #9db7ff; --bad: #ffb4ab; }
}
* { box-sizing: border-box; }
body { margin: 0; padding: 1rem; background: var(--page); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; }
main, nav { max-width: 42rem; margin: 1rem auto; overflow-wrap: anywhere; }
nav { display: flex; flex-wrap: wrap; gap: .5rem 1.25rem; }
main { padding: 1.75rem; border-radius: .75rem; background: var(--card); box-shadow: 0 1px 6px #0002; }
main.card { max-width: 24rem; margin-top: 10vh; }
article { margin-top: 1rem; border-top: 1px solid var(--line); }
h1 { margin: 0 0 1rem; font-size: 1.5rem; line-height: 1.25; }
a { color: var(--accent); }
label { display: block; margin: 1rem 0 .25rem; font-weight: 600; }
input:not([type=checkbox]), textarea, button { padding: .6rem .75rem; border-radius: .4rem; font: inherit; }
input:not([type=checkbox]), textarea { width: 100%; border: 1px solid var(--line); background: none; color: inherit; }
input[aria-invalid] { border-color: var(--bad); }
button { margin-top: 1.25rem; border: 0; background: var(--accent); color: var(--card); font-weight: 600; cursor: pointer; }
.card button { width: 100%; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
.problem { margin: .5rem 0 0; color: var(--bad); }
`;

/** The one stylesheet of Gatehouse's pages. */
export function stylesheet(): Response {
  return new Response(CSS, {
    headers: { 'content-type': 'text/css; charset=utf-8', 'cache-control': 'public, max-age=3600' },
  });
}
