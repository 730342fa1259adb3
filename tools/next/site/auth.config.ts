import { defineConfig } from 'gatehouse';

export default defineConfig({
  registration: 'open',
  locales: ['en', 'de'],
  theme: { logo: '/crew/logo.png', stylesheet: '/crew/auth.css' },
  argon2: { memory: 19456, iterations: 2, parallelism: 1 },
  rateLimits: { address: { attempts: 100, seconds: 60, blockSeconds: 1 } },
  rules: [
    { path: '/', access: 'public' },
    { path: '/sign-in', access: 'public' },
    { path: '/sign-up', access: 'public' },
    { path: '/logo.png', access: 'public' },
    { path: '/editors/*', access: { role: 'editor' } },
    { path: '/crew/*', access: { group: 'crew' } },
    { path: '/reports/payroll', access: { role: 'editor' } },
  ],
});
