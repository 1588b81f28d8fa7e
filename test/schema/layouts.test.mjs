import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readSchema } from '../../dist/schema/read-schema.js';
import { project } from '../support/project.mjs';

const files = (entries, skip = []) => ({ kind: 'files', files: entries, skip });

/** Asserts that, of the files in a folder, `run` are applied in this order and `ignored` are not. */
async function applies(run, ignored, entry = 'db') {
  const { root } = project(Object.fromEntries([...ignored, ...run].map((name) => [`db/${name}`, 'select 1'])));
  const { parts } = await readSchema(root, files([entry]));
  assert.deepEqual(
    parts.map(({ label }) => label.slice(3)),
    run,
  );
}

test('Flyway: versions across folders, then repeatables, between callbacks', async () => {
  const versions = ['V1__a.sql', 'z/V1.1__b.sql', 'V1_2__c.sql', 'V1.10__d.sql', 'V2__0.sql', 'a/V10__e.sql'];
  const run = ['beforeMigrate.sql', ...versions, 'z/R__a.sql', 'R__b.sql', 'afterMigrate__grants.sql'];
  await applies(run, ['U2__0.sql', 'afterClean.sql', 'afterMigrateError.sql', 'V2__0.sql.conf']);
  await applies(['B3__all.sql', 'V3.1__c.sql'], ['B2__old.sql', 'V1__a.sql', 'V3.0__b.sql']);
});

test('up and down files, a folder for each migration, and litter', async () => {
  await applies(
    ['1_a.up.sql', '02_b.up.sql', '10_c.up.sql'],
    ['1_a.down.sql', '.#2_b.up.sql', 'embed.go', 'README.md'],
  );
  await applies(['1-a-up.sql', '2_scale_down.sql', '3.do.x.sql'], ['1-a-down.sql', '3.undo.x.sql', 'down/4.sql']);
  const prisma = [
    '0_init/migration.sql',
    '20240101000000000001_b/migration.sql',
    '20240101000000000002_a/migration.sql',
  ];
  await applies(prisma, ['0_init/down.sql', 'migration_lock.toml']);
  await applies(['2.sql', '10.sql'], ['2.down.sql', '3_seed.js'], 'db/*.sql');
});

test('only up sections run, and lines keep their numbers', async () => {
  const { root } = project({
    'db/1_dbmate.sql': '-- migrate:down\ndrop 1;\n-- migrate:up transaction:false\nselect 1',
    'db/2_goose.sql':
      '-- +goose Up\r\n-- +goose StatementBegin\r\nselect 2\r\n-- +goose StatementEnd\r\nselect 3;\r\n-- +goose Down\r\ndrop 2;\r\n',
    'db/3_node.sql': '-- Up Migration\nselect 4;\n-- Down Migration: undo it\ndrop 3;',
    'db/4_plain.sql': '-- down migration is left to the reader\nselect 5;',
  });
  const { parts } = await readSchema(root, files(['db']));
  const statements = parts.flatMap((part) => part.script().statements.map(({ line, sql }) => `${line} ${sql}`));
  assert.deepEqual(statements, ['4 select 1', '3 select 2', '5 select 3', '2 select 4', '2 select 5']);
});

test('what cannot be applied is refused with the way out', async () => {
  const { root } = project({ 'js/1_a.sql': '', 'js/1700000000_b.js': '', 'empty/notes.txt': '', 'schema.sql': '' });
  await assert.rejects(readSchema(root, files(['js'])), /js\/1700000000_b\.js is not SQL.*command.*inputs: \['js'\]/);
  await assert.rejects(readSchema(root, files(['empty'])), /"empty" holds no \.sql file/);
  await assert.rejects(readSchema(root, files(['shema.sql'])), /no file or folder "shema\.sql".*"schema\.sql"/);
  await assert.rejects(readSchema(root, files(['*.ddl'])), /no file matches "\*\.ddl"/);
});

test('the digest follows everything that the build reads, and not the place of the project', async () => {
  const content = {
    'db/main.sql': "\\ir part.sql\n\\copy t from 'rows.txt'",
    'db/part.sql': 'select 1',
    'rows.txt': '1',
    'tool/a.js': '',
  };
  const shop = project(content);
  const command = { kind: 'command', command: 'make', inputs: ['tool/*.js'] };
  const digest = async (schema) => (await readSchema(shop.root, schema)).digest;
  const source = await readSchema(project(content).root, files(['db', 'db/main.sql']));
  assert.deepEqual([source.parts.length, source.files.length, source.digest], [1, 3, await digest(files(['db']))]);

  const seen = [source.digest, await digest(files(['db'], [/x/])), await digest(files(['db'], [/x/i]))];
  for (const change of [{ 'db/part.sql': 'select 2' }, { 'rows.txt': '2' }, { 'db/more.sql': '' }]) {
    shop.write(change);
    seen.push(await digest(files(['db'])));
  }
  seen.push(await digest(command), await digest({ ...command, command: ['make'] }));
  shop.write({ 'tool/b.js': '' });
  seen.push(await digest(command));
  assert.equal(new Set(seen).size, seen.length);
});
