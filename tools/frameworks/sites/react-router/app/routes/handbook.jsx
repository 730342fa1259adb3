export const loader = () => ({ text: 'The reserve key hangs behind the harbour clock.' });

export default ({ loaderData }) => <p>{loaderData.text}</p>;
