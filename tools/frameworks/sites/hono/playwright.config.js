import { defineConfig } from '@playwright/test';
import { startTestStore } from 'gatehouse/testing';

const url = 'http://localhost:4310';

// Each worker loads this file again. The workers and the web server inherit the first process's variables.
if (!process.env.TEST_WORKER_INDEX) Object.assign(process.env, (await startTestStore({ url })).env);

export default defineConfig({
  testMatch: '*.spec.js',
  use: { baseURL: url },
  webServer: {
    command: 'npx --no-install gatehouse dev',
    env: { PORT: '4310' },
    url: `${url}/api/health`,
    gracefulShutdown: { signal: 'SIGTERM', timeout: 5000 },
  },
});
