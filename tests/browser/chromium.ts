import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type LaunchOptions } from '@playwright/test';

const COMMANDS = ['google-chrome', 'google-chrome-stable', 'chromium', 'chromium-browser'];

const APPLICATIONS = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

/** Keeps the browser on this machine: no name but the loopback ones resolves. */
const LOOPBACK_ONLY = [
  '--disable-background-networking',
  '--disable-component-update',
  '--no-proxy-server',
  '--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

function installedBrowser(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command)));
  return [...onPath, ...APPLICATIONS, chromium.executablePath()].find((path) => existsSync(path));
}

async function obtainBrowser(): Promise<string> {
  if (process.platform === 'linux' && process.arch === 'x64') {
    const { default: packaged } = await import('@sparticuz/chromium');
    return packaged.executablePath();
  }
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  execFileSync(process.execPath, [cli, 'install', '--no-shell', 'chromium'], { stdio: 'inherit' });
  return chromium.executablePath();
}

/** `CHROME_PATH`, else the Chrome or Chromium that is installed, else one got for the purpose. */
export async function findBrowser(): Promise<string> {
  return process.env.CHROME_PATH || installedBrowser() || obtainBrowser();
}

/** Starts the browser. The packaged one now and then crashes as it starts, before any test has run, so it gets a second go. */
export async function launchBrowser(options: LaunchOptions = {}): Promise<Browser> {
  const all = { ...options, executablePath: await findBrowser(), args: LOOPBACK_ONLY };
  return chromium.launch(all).catch(() => chromium.launch(all));
}

/** Playwright's `browser` fixture. */
export async function browserFixture({ headless }, use): Promise<void> {
  const browser = await launchBrowser({ headless });
  await use(browser);
  await browser.close();
}

/** Playwright's global setup. It gets the browser once, since two workers that unpacked it together would spoil it. */
export default async function findOnce(): Promise<void> {
  process.env.CHROME_PATH = await findBrowser();
}
