import { vercelPreset } from '@vercel/react-router/vite';

export default { ssr: true, prerender: ['/handbook'], presets: [vercelPreset()] };
