import { setTimeout as sleep } from 'node:timers/promises';
import { expect, type Page, type Response } from '@playwright/test';
import { decodeJwt } from 'jose';
import { ADA } from './fixtures.js';

/** Presses a form's button, and gives the reply at the end of any redirects. */
export async function press(page: Page, button: string): Promise<Response> {
  const [reply] = await Promise.all([
    page.waitForResponse((seen) => seen.request().isNavigationRequest() && !seen.headers().location),
    page.waitForEvent('load'),
    page.getByRole('button', { name: button, exact: true }).click(),
  ]);
  return reply;
}

/** Unfolds a row of the account page. */
export async function unfold(page: Page, title: string): Promise<void> {
  await page.locator('.matter:not([open]) > summary').getByText(title, { exact: true }).click();
}

/** Fills in and sends the login form that the page shows. */
export async function submitLogin(page: Page, name = ADA.username, password = ADA.password): Promise<Response> {
  await page.getByLabel('User name or e-mail').fill(name);
  await page.getByLabel('Password', { exact: true }).fill(password);
  return press(page, 'Sign in');
}

/** Signs in as Ada and ends on the members' page. */
export async function signIn(page: Page): Promise<void> {
  await page.goto('/members/');
  await submitLogin(page);
  await expectMembersPage(page);
}

/** Asserts that the gate let the visitor through. */
export async function expectMembersPage(page: Page): Promise<void> {
  await expect(page.getByRole('heading', { level: 1, name: 'Members' })).toBeVisible();
  await expect(page).toHaveURL((url) => url.pathname === '/members/');
}

/** Asserts that the visitor is being asked to sign in. */
export async function expectLoginPage(page: Page): Promise<void> {
  await expect(page).toHaveURL((url) => url.pathname === '/auth/login');
  await expect(page.getByRole('button', { name: 'Sign in', exact: true })).toBeVisible();
}

/** The value of one of the browser's cookies. */
export async function cookie(page: Page, name: string): Promise<string | undefined> {
  return (await page.context().cookies()).find((held) => held.name === name)?.value;
}

/** Waits until the token in the session cookie has expired, by the clock that the server shares. */
export async function outliveToken(page: Page): Promise<void> {
  const { exp = 0 } = decodeJwt((await cookie(page, 'gh_session')) ?? '');
  while (Date.now() <= exp * 1000) await sleep(exp * 1000 - Date.now() + 1);
}

/** Every request that led to a reply, as `METHOD /path`, in order. */
export function hops(reply: Response | null): string[] {
  const chain: string[] = [];
  for (let request = reply?.request() ?? null; request; request = request.redirectedFrom()) {
    chain.unshift(`${request.method()} ${new URL(request.url()).pathname}`);
  }
  return chain;
}
