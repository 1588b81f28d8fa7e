import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: 'stock/schema.sql',
  run: { file: 'stock/close.sql' },
  stages: 'auto',
  result: { layers: { changesTo: 'layers' }, untouched: { changesTo: 'untouched' } },
  dateOrder: 'mdy',
  invariants: { 'the month comes first': "select from moves where quantity = 12 and day <> '2024-01-02'" },
});
