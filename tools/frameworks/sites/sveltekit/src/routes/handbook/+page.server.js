export const prerender = true;

export const load = () => ({ text: 'The reserve key hangs behind the harbour clock.' });
