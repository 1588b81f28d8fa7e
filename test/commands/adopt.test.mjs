import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needs, plainServer } from '../support/server.mjs';

const withSource = needs('postgres', 'psql', 'pg_dump');
const TAKE = ['--take', 'accounts where id = :account', '--param', 'account=7'];

async function source(script) {
  return (await plainServer()).createDatabase(script);
}

/** Table → the number of its rows in the adopted case. */
function rowCounts(app, name) {
  const files = Object.entries(app.files(`cases/${name}/first/fixtures`));
  return Object.fromEntries(files.map(([path, text]) => [/(\w+)\.copy$/.exec(path)[1], text.split('\n').length - 2]));
}

const TANGLED = `
  create table tenants (id int primary key);
  create table plans (id int primary key, tenant int not null references tenants);
  create table metrics (id int primary key);
  create table charges (tenant int not null references tenants, plan int references plans, metric int references metrics, cents int);
  create table metric_factors (metric int references metrics, factor int);
  create table tiers (threshold int primary key);
  create table accounts (id int primary key, tenant int references tenants, plan int references plans, tier int references tiers, name text);
  create table transfers (payer int references accounts, payee int references accounts, cents int);
  create table usages (id int primary key, account_id int, units int);
  create table notes (notable_type text, notable_id int, cents int);
  create table folders (id int primary key, account int references accounts);
  create table papers (folder int references folders, pages int);
  create table letters (account int references accounts);
  create table bills (number int primary key, account int not null references accounts, cents bigint, token uuid, day date);
  create function bill(a int) returns bigint language plpgsql as $$
  declare total bigint;
  begin
    if not exists (select from usages where account_id = a) then raise 'no usage'; end if;
    total := (select sum(cents * coalesce(factor, 1)) from accounts x join charges c on c.plan = x.plan or c.plan is null
              left join metric_factors using (metric) where x.id = a)
      + (select sum(units) from usages where account_id = a)
      + (select sum(case when payer = a then -cents else cents end) from transfers where a in (payer, payee))
      + (select sum(cents) from notes where notable_type = 'Account' and notable_id = a)
      + (select count(*) from tiers) + 0 * (select count(*) from papers);
    insert into bills select max(number) + 1, a, total, gen_random_uuid(), '2024-01-01 23:30Z'::timestamptz::date from bills;
    return total;
  end $$;
  insert into tenants values (1);
  insert into tiers values (0), (100), (200);
  insert into plans select g, 1 from generate_series(1, 1500) g;
  insert into metrics select generate_series(1, 1500);
  insert into metric_factors select g, g from generate_series(1, 1500) g;
  insert into charges select 1, g, g, g from generate_series(1, 1500) g;
  insert into charges values (1, null, null, 1000);
  insert into accounts select g, 1, g, 0, 'Orla Wexford ' || g from generate_series(1, 1500) g;
  insert into transfers values (7, 8, 5), (9, 7, 50), (10, 11, 500);
  insert into usages select g, g % 1500 + 1, g from generate_series(1, 3000) g;
  insert into notes select 'Account', g, g from generate_series(1, 1500) g;
  insert into notes values ('Plan', 7, 99);
  insert into folders select g, g from generate_series(1, 1500) g;
  insert into papers select g, 1 from generate_series(1, 1500) g;
  insert into letters values (7);
  insert into bills values (41, 7), (900, 20);
  do $$ begin execute format('alter database %I set timezone = %L', current_database(), 'Asia/Tokyo'); end $$;`;

test('adopt follows a tangled schema, and the case answers as the source does', withSource, async () => {
  const production = await source(TANGLED);
  const app = project({}, { env: { GOLDSTAGE_DATABASE_URL: 'postgres://unused.invalid/none' } });
  app
    .cli('adopt', 'bill', '--from', production.url, '--sql', 'select bill(:account)', ...TAKE)
    .exits(0)
    .prints('usages(account_id) → accounts(id)')
    .prints("notes(notable_id) → accounts(id) where notable_type = 'Account'")
    .omits(/warning|Orla/);

  const answer = production.sql(`begin; select from bill(7);
    select concat_ws(' | ', number, account, cents, '<token 1>', day) from bills where number > 900; rollback`);
  assert.ok(
    app.read('golden/bill/first.txt').includes(`added | ${answer.trim()}\n`),
    app.read('golden/bill/first.txt'),
  );
  const { charges, usages, transfers, notes, papers, tiers, letters, bills } = rowCounts(app, 'bill');
  assert.deepEqual([usages, transfers, notes, papers, tiers, letters, bills], [2, 2, 1, 1, 3, undefined, 2]);
  assert.ok(charges <= 4, 'the plans of the three accounts that transfers name, and the default');
  assert.doesNotMatch(Object.values(app.files()).join(), /Orla|127\.0\.0\.1/);

  app.env.GOLDSTAGE_DATABASE_URL = '';
  app.run().exits(0).omits('warning');
});

const PARTLY_KEYED = `
  create table accounts (id int primary key, clerk int not null);
  create table clerks (id int primary key);
  alter table accounts add foreign key (clerk) references clerks;
  create table payments (account_id int not null, clerk int not null references clerks, month int) partition by list (month);
  create table payments_1 partition of payments for values in (1);
  create table payments_2 partition of payments for values in (2);
  alter table payments_1 add foreign key (account_id) references accounts;
  insert into clerks values (1);
  insert into accounts values (7, 1), (8, 1);
  insert into payments values (7, 1, 1), (7, 1, 1), (7, 1, 2), (8, 1, 1), (8, 1, 2), (8, 1, 2), (8, 1, 2);`;

test(
  'rows that a partition’s key and a link both find count once, and without the link export warns',
  withSource,
  async () => {
    const { url } = await source(PARTLY_KEYED);
    const app = project();
    app
      .cli(
        'adopt',
        'paid',
        '--from',
        url,
        '--sql',
        'select count(*) from payments where account_id = :account',
        ...TAKE,
      )
      .exits(0)
      .prints('The narrowest key: 3 by account_id, where by clerk it would be 7.')
      .prints('not compared with a run on the whole source');
    assert.equal(app.read('golden/paid/first.txt'), 'count\n3\n');

    const exportAs = (name) => app.cli('export', `paid/${name}`, '--from', url, '--param', 'account=7').exits(0);
    exportAs('linked').omits('warning');
    app.write({ 'cases/paid/suite.ts': app.read('cases/paid/suite.ts').replace(/^ +\{ from: .*\n/m, '') });
    exportAs('unlinked')
      .prints('The key payments(account_id) is missing on payments_2,')
      .prints("{ from: 'payments(account_id)', to: 'accounts(id)' }");
  },
);

const RENTALS = `
  create table addresses (id int primary key);
  create table films (id int primary key);
  create table listings (genre int, film int not null references films);
  create table copies (id int primary key, film int not null references films, shelved_at int not null references addresses);
  create table members (id int primary key, address int not null references addresses);
  create table rentals (id int primary key, copy int not null references copies, member int not null references members);
  create table payments (member int not null references members, rental int not null references rentals, cents int);
  insert into addresses values (1), (2);
  insert into films values (1), (2);
  insert into listings values (1, 1), (2, 2);
  insert into copies values (1, 1, 1), (2, 2, 1);
  insert into members values (1, 1), (2, 2);
  insert into rentals select g, g % 2 + 1, case when g < 4 then 1 else 2 end from generate_series(1, 2400) g;
  insert into payments select member, id, id from rentals;`;

test('adopt follows the tables that were read before a cheaper way through others', withSource, async () => {
  const production = await source(RENTALS);
  const sales = `select sum(cents) from payments join rentals r on r.id = rental join copies c on c.id = r.copy
    join listings using (film) where genre = 1`;
  const app = project();
  app.cli('adopt', 'sales', '--from', production.url, '--sql', sales, '--take', 'listings where genre = 1').exits(0);
  assert.equal(app.read('golden/sales/first.txt'), `sum\n${production.sql(sales)}\n`);
});

const MOVES = `
  create table accounts (id int primary key, name text);
  create table moves (account int references accounts, kind text, cents int);
  create table rates (day int);
  insert into accounts values (7, 'Orla Wexford');
  insert into moves values (7, 'debit', 5), (7, 'credit', 7);
  insert into rates select generate_series(1, 2000);`;
const CREDITS = "select sum(cents) from moves where kind = 'credit'";

test('what adopt cannot settle is a comment in the suite, and exit code 1', withSource, async () => {
  const { url } = await source(MOVES);
  const app = project();
  app
    .cli('adopt', 'open', '--from', url, '--sql', `select (${CREDITS}), count(*) from rates`, ...TAKE)
    .exits(1)
    .prints(/A gap: the algorithm reads rates/);
  assert.match(app.read('cases/open/suite.ts'), /^ +\/\/ take\('rates'\);$.*^ +\/\/ 'moves.kind': 'keep',$/ms);

  app.cli('adopt', 'kept', '--from', url, '--sql', CREDITS, '--keep', 'moves.kind', ...TAKE).exits(0);
  assert.equal(app.read('golden/kept/first.txt'), 'sum\n7\n');
  app.run().exits(0);

  app
    .cli(
      'adopt',
      'empty',
      '--from',
      url,
      '--sql',
      'select * from moves where cents < 0',
      '--take',
      "accounts where name = 'Orla Wexford'",
    )
    .exits(0)
    .prints('warning: The result is empty')
    .prints('warning: suite.ts spells out a value of accounts.name');
});

test('adopt writes nothing when it fails or refuses, and shows no clear value', withSource, async () => {
  const { url } = await source(MOVES);
  const app = project({ 'golden/old/a.txt': 'kept\n', 'remote.sql': `${MOVES} create extension dblink;` });
  const adopt = (name, ...flags) => app.cli('adopt', name, '--from', url, ...flags);
  const sql = ['--sql', 'select 1'];

  adopt('s', '--sql', 'select name::int from accounts', ...TAKE)
    .exits(2)
    .prints(/invalid input syntax.*Nothing was written/s)
    .omits('Orla');
  adopt('old', ...sql, ...TAKE)
    .exits(3)
    .prints('golden/old exists');
  adopt('../s', ...sql, ...TAKE).exits(3);
  adopt('s', ...TAKE)
    .exits(3)
    .prints('--sql or --command');
  adopt('s', ...sql, '--take', 'accounts where id = :id')
    .exits(3)
    .prints('--param id=VALUE');
  adopt('s', ...sql, '--take', 'acounts')
    .exits(3)
    .prints(/Did you mean "accounts"/);
  adopt('s', ...sql, ...TAKE, '--schema', 'remote.sql')
    .exits(3)
    .prints(/dblink.*--unfenced/);
  app
    .with({ env: { PATH: app.path('nothing') } })
    .cli('adopt', 's', '--from', url, '--command', 'true', ...TAKE)
    .exits(3)
    .prints('--unfenced');
  assert.deepEqual(app.files(), { 'golden/old/a.txt': 'kept\n' });
});

test(
  'a command that knows the way to the source is stopped, and told how to pass',
  needs('postgres', 'psql', 'pg_dump', 'bwrap'),
  async () => {
    const production = await source(MOVES);
    const app = project();
    app
      .cli(
        'adopt',
        's',
        '--from',
        production.url,
        '--command',
        `psql ${production.url} -c 'delete from moves'`,
        ...TAKE,
      )
      .exits(2)
      .prints('--allow HOST:PORT');
    assert.equal(production.sql('select count(*) from moves'), '2');
    assert.deepEqual(app.files(), {});
  },
);

test('a suite that is named like a newer command still runs by that word', () => {
  const names = ['adopt', 'compare', 'mutate'];
  const files = names.flatMap((name) => [
    [`cases/${name}/suite.ts`, suite(`run: () => 'ok'`)],
    [`cases/${name}/a/case.json`, {}],
  ]);
  const app = project(Object.fromEntries(files));
  for (const name of names) assert.equal(app.cli(name, '--list').exits(0).stdout, `${name}/a\n`);
  assert.deepEqual(app.run('mutate').ids(), ['mutate/a']);
  app.cli('adopt', 'other', '--from=postgres://unused.invalid/none').exits(3).prints('--take');
});

test("a failure in the source's own routine names no file outside the project", withSource, async () => {
  const { url } = await source(`${MOVES}
    create function crash() returns int language plpgsql as $$ begin return 1 / 0; end $$;`);
  project()
    .cli('adopt', 's', '--from', url, '--sql', 'select crash()', ...TAKE)
    .exits(2)
    .prints(/[ (]cases\/s\/schema\.sql:\d+/)
    .omits(/\/cases\/s\//);
});

test('adopt keeps a refreshed view and a harmless setting, and names what it leaves out', withSource, async () => {
  const { url } = await source(`
    create table accounts (id int primary key, cents int);
    create table bills (account int references accounts, cents numeric, chance float);
    create materialized view totals as select sum(cents) * 2 as doubled from bills;
    create materialized view idle as table accounts;
    create procedure bill(a int) language plpgsql as $$ begin
      perform current_setting('app.token', true);
      insert into bills select id, cents * current_setting('app.vat')::numeric, random() from accounts where id = a;
      refresh materialized view totals;
    end $$;
    insert into accounts values (7, 100);
    do $$ begin
      execute format('alter database %1$I set app.vat = 1.2; alter database %1$I set app.token = hush;
        alter database %1$I set app.unread = 5', current_database());
    end $$;`);
  const app = project();
  const adopted = app.cli('adopt', 's', '--from', url, '--sql', 'call bill(:account)', ...TAKE).exits(0);
  adopted.prints('the changes to bills, and the rows of totals').prints('No change will be seen in bills.chance');
  adopted.prints('the setting app.token').omits(/hush|app\.(vat|unread)|idle/);
  assert.match(app.read('golden/s/first.txt'), /doubled\n240\.0\n/);
  assert.doesNotMatch(app.read('cases/s/suite.ts'), /hush|unread/);
});

test(
  "adopt takes the tables behind a materialized view, and reads dates in the source's order",
  withSource,
  async () => {
    const { url } = await source(`
    create table accounts (id int primary key);
    create table sales (account int references accounts, cents int, day date);
    insert into accounts values (7);
    insert into sales values (7, 10, '2024-01-01'), (7, 20, '2024-03-20'), (7, 40, '2024-05-01');
    create materialized view daily as select account, day, sum(cents) as cents from sales group by 1, 2;
    do $$ begin execute format('alter database %I set datestyle = iso, dmy', current_database()); end $$;`);
    const app = project();
    const sql = `select sum(cents) from daily where account = :account and day < '03/04/2024'`;
    app.cli('adopt', 's', '--from', url, '--sql', sql, ...TAKE).exits(0);
    assert.equal(app.read('golden/s/first.txt'), 'sum\n30\n');
  },
);
