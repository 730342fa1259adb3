// The little of Next.js that this folder uses, so that building Gatehouse does not need it installed.
// They are imported on use: only Next's bundler resolves these names, and the Pages Router loads packages without it.

declare module 'next/headers' {
  interface CookieStore {
    getAll(): { name: string; value: string }[];
    set(
      name: string,
      value: string,
      options: { path?: string; expires?: Date; httpOnly: boolean; secure: boolean; sameSite: 'lax' | 'strict' },
    ): unknown;
  }
  export function cookies(): Promise<CookieStore>;
  export function headers(): Promise<Headers>;
}

declare module 'next/navigation' {
  export function redirect(url: string): never;
}
