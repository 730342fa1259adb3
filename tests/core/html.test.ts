import fc from 'fast-check';
import { html as honoHtml, raw } from 'hono/html';
import { expect, test } from 'vitest';
import { html } from '../../lib/core/http/html.js';

test("the html tag writes what Hono's does", () => {
  const text = fc.string({ unit: fc.constantFrom(...'<>&"\'a $') });
  const single = fc.oneof(
    text,
    text.map((each) => raw(each)),
    fc.integer(),
    fc.boolean(),
    fc.constantFrom(null, undefined),
  );
  const value = fc.oneof(single, fc.array(fc.oneof(single, fc.array(single))));
  const write = (tag, a, b) => String(tag`<p title="${a}">${tag`<b>${b}</b>`}</p>`);
  fc.assert(
    fc.property(value, value, (a, b) => void expect(write(html, a, b)).toBe(write(honoHtml, a, b))),
    { seed: 1, numRuns: 500 },
  );
});
