import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: 'db',
  now: '2024-03-10T12:00:00Z',
  run: { sql: 'select issue_fines(:rate)' },
  stages: { charged: { afterWriteTo: 'fines', query: 'select count(*) as fines from fines' } },
  result: { fines: 'select * from fines', authors: 'select * from authors', members: 'select * from members' },
  invariants: { 'fines are positive': 'select * from fines where amount <= 0' },
  export: (take, params) => take('loans', 'member_id = $1', [params.member], { children: [] }),
  links: { 'fines.member_id': 'members.id' },
  mask: { 'members.name': 'name', '*.email': 'email', 'desk.rates.*': 'keep' },
});
