import { defineConfig } from 'gatehouse';

export default defineConfig({
  siteName: 'Gatehouse',
  theme: { logo: '/assets/icon.svg', accent: '#a8431c', stylesheet: '/assets/theme.css' },
  locales: ['en', 'de', 'fr', 'es', 'pt', 'ja', 'zh'],
  rules: [
    { path: '/', access: 'public' },
    { path: '/guestbook', access: 'public' },
    { path: '/assets/*', access: 'public' },
    { path: '/members/*', access: 'signed-in' },
    { path: '/admin/*', access: { role: 'editor' } },
    // The function decides, method by method, with its own guards.
    { path: '/api/guestbook', access: 'public' },
  ],
});
