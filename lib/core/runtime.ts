/** Environment variables, as `process.env` holds them. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** Records one event. Fields never hold a secret. */
export type Log = (event: string, fields?: Record<string, unknown>) => void;

/** What Gatehouse takes from the outside world. */
export interface Runtime {
  env: Variables;
  /** Milliseconds since 1970. */
  now: () => number;
  log: Log;
}

/** Fills in the platform's variables, clock and console. Logs are JSON, so users' text cannot forge a line. */
export function resolveRuntime(given: Partial<Runtime> = {}): Runtime {
  return {
    env: given.env ?? process.env,
    now: given.now ?? (() => Date.now()),
    log: given.log ?? ((event, fields) => console.warn(JSON.stringify({ gatehouse: event, ...fields }))),
  };
}
