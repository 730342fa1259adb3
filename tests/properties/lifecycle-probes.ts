import { isTaken, opens, rolesOf, rulesOf, stands } from './lifecycle-model.js';
import { admits } from './lifecycle-site.js';

/** Each is asked by itself, so that the gate cannot cover for a guard. */
const PLACES = {
  gate: (site, request) => site.gate(request),
  guard: (site, request, access) => site.auth().requireAccess(access, () => new Response('page'))(request),
};

function describe({ name, owner, maker, role, mfa, resource }) {
  return [name, owner && `of ${owner}`, maker && `by ${maker}`, role && `as ${role}`, mfa && 'with mfa', resource]
    .filter(Boolean)
    .join(' ');
}

/**
 * Every rule for every credential would take minutes. One that may open nothing meets the rule that asks least. One that
 * is new or has come back meets them all, and so does a token or key after a role is renamed. Any other meets those on
 * which the model has changed, and one at random.
 */
function rulesToTry(model, held, before, pick) {
  const rules = rulesOf(model);
  const [verdicts, roles] = [rules.map((rule) => opens(model, before, rule, 'gate')), rolesOf(model).join()];
  const { last } = held;
  held.last = { verdicts, roles };
  const isShut = (all) => all.every((verdict) => verdict === false);
  if (isShut(verdicts)) return [rules.find(({ path }) => path === held.shared) ?? rules[0]];
  if (!last || isShut(last.verdicts) || (held.headers && last.roles !== roles)) return rules;
  return [...new Set([pick(rules), ...rules.filter((_, at) => verdicts[at] !== last.verdicts[at])])];
}

/** Tries one credential. Each result is `[what was tried, what the model expects, what happened]`. */
async function tryOut(world, held, pick) {
  const { site, model } = world;
  const { use } = held.kind;
  // Before it is used, which may spend it.
  const [wanted, before] = [use && isTaken(model, held), { ...held }];
  const got = use ? await use(world, held) : held.headers;
  if (got === undefined) return [];
  const results = use ? [['is taken', wanted, Boolean(got)]] : [];
  if (typeof got !== 'object') return results;

  for (const rule of rulesToTry(model, held, before, pick)) {
    for (const [place, ask] of Object.entries(PLACES)) {
      const reply = await ask(site, new Request(site.url + rule.path, { headers: got }), rule.access);
      results.push([`opens ${rule.path} at the ${place}`, opens(model, before, rule, place), admits(reply)]);
    }
  }
  return results;
}

/** Tries every credential, and gives all in which the site and the model differ. `seen` gets what they agree on. */
export async function probe(world, pick, seen) {
  const faults = [];
  // Last made first, since an authenticator's next code moves the clock on from the end of the lag.
  for (const held of world.model.held.toReversed()) {
    const results = await tryOut(world, held, pick);
    for (const [what, wanted, got] of results) {
      if (wanted === !got) faults.push(`${describe(held)} ${what}: ${got}, and must be ${wanted}`);
    }
    if (results.some(([, wanted, got]) => wanted && got)) seen.add(`${held.name} admitted`);
    if (results.length > 0 && stands(world.model, held) === false && !results.some(([, , got]) => got))
      seen.add(`${held.name} refused`);
  }
  await world.settle();
  return faults;
}
