import { auth } from '../gatehouse.server';

export const loader = async ({ request }) => ({ name: (await auth.getUser(request))?.username });

export default ({ loaderData }) => <p>{`Hello, ${loaderData.name}`}</p>;
