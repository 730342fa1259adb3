import { auth } from '../../auth';

export default async () => <p>Hello, {(await auth.currentUser())?.username}</p>;
