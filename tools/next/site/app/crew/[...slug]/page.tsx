import { auth } from '../../../auth';

export default async function Crew() {
  const user = await auth.currentUser();
  return <h1>{`Crew only: ${user?.name}, ${user?.groups}, ${user?.custom?.plan}`}</h1>;
}
