export default { title: 'Handbook' };

export const Key = () => '<p>The reserve key hangs behind the harbour clock.</p>';
