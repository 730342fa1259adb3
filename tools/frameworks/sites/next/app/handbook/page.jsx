export default () => <p>The reserve key hangs behind the harbour clock.</p>;
