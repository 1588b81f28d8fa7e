import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { cases, packageRoot, project, suite } from '../support/project.mjs';

const installed = (name) => join(packageRoot, 'node_modules', name);

function application(more = {}) {
  return project({
    'tsconfig.json': { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } },
    'src/billing.ts': `
      Object.assign(Reflect, { metadata: (key: string, value: any) => (target: any) => { target[key] = value; } });
      const Injectable = (): ClassDecorator => () => {};
      @Injectable()
      export class Billing { constructor(readonly currency: string | null) {} }
      export const compiledBy = 'whoever';`,
    'cases/s/suite.ts': suite(
      `run: () => Billing['design:paramtypes'][0].name + ' by ' + compiledBy`,
      "import { Billing, compiledBy } from '../../src/billing';",
    ),
    ...cases('s', { a: {} }),
    ...more,
  });
}

/** The real compiler, installed in the project, which first edits the source so that its work can be told. */
const ownCopy = (version, edit) => ({
  'node_modules/typescript/package.json': { name: 'typescript', version },
  'node_modules/typescript/index.js': `const ts = require(${JSON.stringify(installed('typescript'))});
    module.exports = { ...ts, transpileModule: (source, options) => ts.transpileModule(${edit}, options) };`,
});

function resultOf(app) {
  app.run('--update').exits(0);
  return app.read('golden/s/a.txt');
}

test("the project's own TypeScript is preferred, also over what ours compiled before", () => {
  const app = application();
  assert.equal(resultOf(app), 'String by whoever\n');
  app.write(ownCopy('5.0.0', "source.replace('whoever', 'the project')"));
  assert.equal(resultOf(app), 'String by the project\n');
});

test("ours steps in where the project's copy cannot parse the file", () => {
  assert.equal(resultOf(application(ownCopy('4.0.0', "source + ' }'"))), 'String by whoever\n');
});

test('ours steps in for TypeScript 7, which has no compiler interface', () => {
  const app = application();
  symlinkSync(installed('typescript-native'), app.path('node_modules/typescript'), 'junction');
  assert.equal(resultOf(app), 'String by whoever\n');
});

test('a syntax error names its file and line', () => {
  const app = application().edit('src/billing.ts', "'whoever';", '= ;');
  app.run().exits(2).prints('src/billing.ts:6:');
});
