export default defineEventHandler(() => ({ text: 'The reserve key hangs behind the harbour clock.' }));
