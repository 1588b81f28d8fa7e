import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { packedFiles } from '../support/package.mjs';
import { packageRoot, project } from '../support/project.mjs';

test('the package holds the built product and its docs, and no test or case', () => {
  const paths = packedFiles();
  assert.ok(paths.includes('dist/cli/main.js') && paths.includes('dist/index.d.ts'));
  for (const asset of ['sitecustomize.py', 'keep-frozen.sh'])
    assert.ok(paths.includes(`dist/run/command/clock/${asset}`));
  const shipped =
    /^(dist\/.*\.(js|js\.map|d\.ts|css|py|sh)|dist\/build-id\.txt|docs\/.*\.(md|png)|package\.json|README\.md|LICENSE)$/;
  assert.deepEqual(
    paths.filter((path) => !shipped.test(path)),
    [],
  );
});

test('goldstage/test-mode loads no other module, and goldstage only dataset', () => {
  const loadedBy = (name) =>
    project().exec(process.execPath, '-p', `require('${name}'), Object.keys(require.cache).length + ''`);
  assert.deepEqual([loadedBy('goldstage/test-mode'), loadedBy('goldstage')], ['1\n', '2\n']);
});

const TYPED_SUITE = `
import { dataset, defineSuite } from 'goldstage';
import { captureOnError } from 'goldstage/capture';
import { TestMode } from 'goldstage/test-mode';

declare function price(product: string): Promise<{ total: number }>;

export const used = [captureOnError, dataset('t', { row: { n: 1 } }), TestMode.active];

export const untyped = defineSuite({
  run: ({ params }) => price(params.product),
  result: { total: ({ returned, data }) => returned.total + data.products.mug.id },
  export: (take, params) => take('t', 'n = $1', [params.product]),
  compare: { '*': { scrub: [[/a/g, 'b']] } },
  mask: { 't.n': 'keep' },
});

// @ts-expect-error: no such parameter
defineSuite<{ product: string }>({ run: ({ params }) => price(params.prodcut) });
// @ts-expect-error: no such key
defineSuite({ run: { sql: 'select 1' }, invariant: {} });
// @ts-expect-error: a tap needs a moment
defineSuite({ run: { sql: 'select 1' }, stages: { early: { query: 'table t' } } });
`;

test('types resolve for ESM, CommonJS and older resolution, and the example type-checks', () => {
  const shop = project({ 'esm.mts': TYPED_SUITE, 'cjs.cts': TYPED_SUITE, 'old.ts': TYPED_SUITE });
  shop.cli('init').exits(0);
  const tsc = join(packageRoot, 'node_modules/typescript/bin/tsc');
  const strict = [
    '--noEmit',
    '--strict',
    '--noUncheckedIndexedAccess',
    '--skipLibCheck',
    '--target',
    'es2022',
    '--lib',
    'es2022',
  ];
  const check = (...args) => assert.equal(shop.exec(process.execPath, tsc, ...strict, ...args), '');
  check('--module', 'nodenext', 'esm.mts', 'cjs.cts', 'cases/example/suite.ts');
  check('--module', 'commonjs', '--moduleResolution', 'node10', 'old.ts');
});
