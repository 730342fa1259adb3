export const loader = () => ({ name: 'nobody' });

export default ({ loaderData }) => <p>Hello, {loaderData.name}</p>;
