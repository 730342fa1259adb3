import type { Options } from 'gatehouse/server';

// Hooks and mail, for every function of this site. Never import this into middleware.ts or a page's script.
const options: Options = {
  hooks: {},
};

export default options;
