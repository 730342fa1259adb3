export default async function Team({ params }) {
  return <h1>Team {(await params).name}</h1>;
}
