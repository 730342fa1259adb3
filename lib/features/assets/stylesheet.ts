/** The one stylesheet of Gatehouse's pages, after its colours. docs/branding.md names what a site may rely on. */
export const STYLESHEET = `
:root { --font: system-ui, sans-serif; --radius: .5rem; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; padding: 1rem; background: var(--page); color: var(--ink); font: 1rem/1.5 var(--font); }
main, nav, header { max-width: 42rem; margin: 1rem auto; overflow-wrap: anywhere; }
nav, header { display: flex; flex-wrap: wrap; gap: .5rem 1.25rem; }
header, .tabs, main.wide { max-width: 68rem; }
header { justify-content: space-between; align-items: center; margin-top: 0; color: var(--soft); }
.site { display: inline-flex; gap: .6rem; align-items: center; color: var(--ink); font-size: 1.125rem; font-weight: 700; text-decoration: none; }
.site img { flex: none; max-width: 10rem; height: 2rem; object-fit: contain; }
header:has(+ .card) { justify-content: center; margin: 6vh auto 1.25rem; }
.tabs { gap: .25rem; }
.tabs a { padding: .35rem .75rem; border-radius: var(--radius); color: var(--soft); font-weight: 600; text-decoration: none; }
.tabs a:hover, .tabs [aria-current] { background: var(--card); color: var(--link); }
main { padding: clamp(1rem, 4vw, 1.75rem); border-radius: calc(var(--radius) * 1.5); background: var(--card); box-shadow: 0 1px 6px #0002; }
main.card { max-width: 26rem; }
article { margin-top: 1rem; border-top: 1px solid var(--line); }
section { margin-top: 2rem; padding-top: 1.25rem; border-top: 1px solid var(--rule); }
h1 { margin: 0 0 1rem; font-size: 1.5rem; line-height: 1.25; }
h2 { margin: 0 0 .5rem; font-size: 1.15rem; }
h3 { margin: 1.5rem 0 .25rem; font-size: 1rem; }
a { color: var(--link); }
code, .reveal input, .codes { font-family: ui-monospace, monospace; font-size: .9rem; }

label, legend { display: block; margin: 1rem 0 .25rem; padding: 0; font-weight: 600; }
label.check { margin: .5rem 0; font-weight: 400; }
fieldset { margin: 0; padding: 0; border: 0; }
input:not([type=checkbox]), textarea, select, button, .button { padding: .55rem .75rem; border-radius: var(--radius); font: inherit; }
input:not([type=checkbox]), textarea, select { width: 100%; min-height: 2.7rem; border: 1px solid var(--line); background: var(--card); color: inherit; }
[aria-invalid] { border-color: var(--bad) !important; }
button, .button { margin-top: 1.25rem; border: 1px solid var(--link); background: var(--accent); color: var(--on-accent); font-weight: 600; cursor: pointer; }
button.danger { border-color: var(--bad); background: var(--bad); color: var(--card); }
button.quiet, .button { border-color: var(--line); background: none; color: var(--link); text-decoration: none; }
.card button, .card .button { display: block; width: 100%; text-align: center; }
.wide form:not(.inline, .filter) { max-width: 28rem; }
.wide .inline { display: inline-block; }
.wide .quiet { margin: .15rem .4rem .15rem 0; padding: .25rem .65rem; font-size: .9rem; overflow-wrap: normal; }
.wide td .quiet { white-space: nowrap; }
.filter { display: flex; flex-wrap: wrap; gap: 0 .75rem; align-items: end; margin-bottom: 1rem; }
.filter .field { flex: 1 1 10rem; }
.filter :is(input, select, button) { height: 2.75rem; }
.filter label { margin-top: .25rem; }
:focus-visible { outline: 3px solid var(--link); outline-offset: 2px; }
.problem { margin: .4rem 0 0; color: var(--bad); }
.hint, .empty { margin: .4rem 0; color: var(--soft); font-size: .9rem; }
.card form + .hint { margin-top: 1rem; }
.aside { margin: 1.5rem 0 0; text-align: center; }
.aside.quiet a { color: var(--soft); font-size: .8rem; }
.banner, .reveal { margin: 1rem 0; padding: .75rem 1rem; border-left: 4px solid var(--link); border-radius: var(--radius); background: var(--tint); }
.banner.problem { border-color: var(--bad); }
.reveal > :first-child { margin-top: 0; }
.codes { padding: 0; list-style: none; }
.qr svg { width: 12rem; height: 12rem; }

table { width: 100%; margin: .5rem 0; border-collapse: collapse; font-size: .925rem; }
th { color: var(--soft); font-size: .8rem; text-align: left; white-space: nowrap; }
th, td { padding: .5rem .75rem .5rem 0; border-bottom: 1px solid var(--rule); }
td { min-width: 7rem; }
time, td > code:only-child { white-space: nowrap; }
small { display: block; color: var(--soft); }
dl { display: grid; grid-template-columns: auto 1fr; gap: .25rem 1.5rem; }
dt { color: var(--soft); overflow-wrap: normal; }
dd { margin: 0; }
.figures { display: flex; flex-wrap: wrap; gap: .75rem; }
.figures div { flex: 1 1 8rem; padding: .75rem 1rem; border-radius: var(--radius); background: var(--tint); }
.figures dd { font-size: 1.75rem; font-weight: 700; }
.chart { width: 100%; height: 12rem; }
.chart text { fill: var(--soft); font-size: .75rem; }
.chart line { stroke: var(--line); }
.good { color: var(--link); fill: var(--link); }
.bad { color: var(--bad); fill: var(--bad); }
summary { margin-top: .75rem; color: var(--link); cursor: pointer; }
.wide a.button { display: inline-block; margin-top: .5rem; }

body:has(.person) > * { max-width: 52rem; }
.person { display: flex; gap: 1rem; align-items: center; }
.person p { margin: 0; color: var(--soft); }
.person p span { display: inline-block; margin-right: .75rem; }
.person strong { color: var(--ink); font-size: 1.15rem; }
.initial { display: grid; flex: none; place-items: center; width: 3.5rem; height: 3.5rem; border-radius: 50%; background: var(--accent); color: var(--on-accent); font-size: 1.5rem; font-weight: 700; }
.matters { margin-top: 1.75rem; padding: 0; border: 0; }
.matters > h2 { color: var(--soft); font-size: .875rem; }
.matter { border: 1px solid var(--rule); }
.matter + .matter { border-top: 0; }
.matter:first-of-type { border-start-start-radius: var(--radius); border-start-end-radius: var(--radius); }
.matter:last-of-type { border-end-start-radius: var(--radius); border-end-end-radius: var(--radius); }
.matter > summary { position: relative; display: flex; flex-wrap: wrap; gap: 0 1rem; justify-content: space-between; margin: 0; padding: .75rem 2.5rem .75rem 1rem; color: var(--ink); list-style: none; }
.matter > summary::-webkit-details-marker { display: none; }
.matter > summary:hover b { color: var(--link); }
.matter > summary::after { content: ""; position: absolute; top: calc(50% - .3rem); right: 1rem; width: .5rem; height: .5rem; border: solid var(--soft); border-width: 0 2px 2px 0; rotate: 45deg; }
.matter[open] > summary::after { top: calc(50% - .1rem); rotate: 225deg; }
.matter > summary b { font-weight: 600; }
.matter > summary span { color: var(--soft); }
.matter > summary .on { color: var(--link); font-weight: 600; }
.matter > div { display: flow-root; padding: 0 1rem 1rem; scroll-margin-top: 5rem; }
.matter td { min-width: 5rem; }
.matter time { white-space: normal; }
@media (max-width: 72rem) {
  time { white-space: normal; }
}
@media (max-width: 60rem) {
  thead { display: none; }
  tr { display: block; padding: .5rem 0; border-bottom: 1px solid var(--rule); }
  td { display: block; padding: .1rem 0; border: 0; }
  td:empty { display: none; }
  td::before { content: attr(data-label) ": "; color: var(--soft); }
  td > code:only-child { white-space: normal; }
}
`;
