// Astro and SvelteKit refuse a form with no Origin or a foreign one before any route runs, as they would an OAuth
// client's request for a token. They tell a form by its type. So the gate masks the type and the router unmasks it, and
// the headers that Gatehouse's own origin check reads stay as they were sent.
const MASK = 'gatehouse/type+';

/** A type that those frameworks take for no form, and that holds the real one. */
export function maskContentType(type: string | null): string {
  return MASK + (type ?? '').replace('/', '+');
}

/** The type that a masked one holds, which is empty if none was sent. Null for any other. */
export function unmaskContentType(type: string | null): string | null {
  return type?.startsWith(MASK) ? type.slice(MASK.length).replace('+', '/') : null;
}
