/** Who is calling, as the store has them at this moment. */
export interface AuthUser {
  /** For an OAuth app that acts for nobody, the client's id. */
  id: string;
  username: string;
  /** The display name, if the user has one. They choose it, so it proves nothing. */
  name?: string | undefined;
  email: string | null;
  role: string;
  /** For an API key, whose own role is `role`: its owner's. `hasRole` and the guards ask both. */
  ownerRole?: string | undefined;
  /** Always set by Gatehouse. An API key or an app has its owner's, and the admin token and a client have none. */
  groups?: readonly string[] | undefined;
  /** Whether the sign-in used a second factor. */
  mfa: boolean;
  /** `admin-token` is the token itself as a bearer token; signing in with it gives a `session`. */
  via: 'session' | 'api-key' | 'app' | 'admin-token';
  /** Empty, and `signedInAt` null, for an API key or the admin token itself. */
  sessionId: string;
  /** ISO 8601. */
  signedInAt: string | null;
  /** After a sign-in by a provider alone: when the user last proved themselves there, or null if it did not say. */
  providerSignedInAt?: string | null | undefined;
  /** Null, as are `scopes`, unless an OAuth app is calling. */
  clientId: string | null;
  scopes: readonly string[] | null;
  /** What the `claims` hook gave when this cookie or token was issued. An API key and an OAuth app have none. */
  custom?: Record<string, unknown> | undefined;
}
