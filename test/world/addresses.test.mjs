// Nothing here connects: these tests read what a program would be given.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { givenAddresses } from '../../dist/run/addresses/given-addresses.js';
import { redirections } from '../../dist/run/addresses/redirections.js';
import { surveyOf } from '../../dist/run/addresses/survey.js';
import { spellAddress } from '../../dist/system/network-address.js';
import { needs } from '../support/programs.mjs';
import { project } from '../support/project.mjs';

const URL = 'postgresql://u:pw@127.0.0.1:7/d';
const connection = { url: URL, host: '127.0.0.1', port: 7, user: 'u', password: 'pw', database: 'd' };
const KEYWORDS = 'host=127.0.0.1 port=7 dbname=d user=u password=pw';
const SEMICOLONS = KEYWORDS.replaceAll(' ', ';');

function redirected({ environment = {}, files = {}, given = {}, root = '.', cwd = root, prepare }) {
  const repository = project({ '.git/HEAD': '', ...files });
  prepare?.(repository);
  const [codeRoot, dir] = [root, cwd].map(repository.path);
  const made = { codeRoot, casesRoot: codeRoot, stateDir: repository.path('.goldstage'), environment };
  return redirections({ project: made, survey: surveyOf(made, [dir]), connection, given });
}

const quietly = (variables) => ({ variables, refusals: [], warnings: [] });

test('each notation is redirected in its own form, and keeps what it says of schemas and options', () => {
  const forms = {
    'postgres://a:p@ss#w/rd@db.invalid/live': 'postgres://u:pw@127.0.0.1:7/d',
    'psql://db.invalid/live?sslmode=require&host=/run/pg': 'psql://u:pw@127.0.0.1:7/d',
    'postgresql+asyncpg://db.invalid/live?ssl=true': 'postgresql+asyncpg://u:pw@127.0.0.1:7/d',
    'postgres://a.invalid:1,b.invalid:2/live?target_session_attrs=any': 'postgres://u:pw@127.0.0.1:7/d',
    'db+postgresql://db.invalid/live': `db+${URL}`,
    'prisma+postgres://db.invalid/live': 'postgres://u:pw@127.0.0.1:7/d',
    'asyncpg://db.invalid/live': 'asyncpg://u:pw@127.0.0.1:7/d',
    'novel://db.invalid:5432/live': 'novel://u:pw@127.0.0.1:7/d',
    'postgresql://db.invalid/live?schema=erp&connection_limit=1': `${URL}?schema=erp&connection_limit=1`,
    'postgresql://db.invalid/live?options=-c%20search_path%3Derp': `${URL}?options=-c%20search_path%3Derp`,
    'postgresql://db.invalid/live?options=endpoint%3Dep-1': URL,
    'postgresql://a.invalid/x,postgresql://b.invalid/y': `${URL},${URL}`,
    '{"url":"postgresql://db.invalid/live"}': `{"url":"${URL}"}`,
    'jdbc:postgresql://db.invalid/live?user=a&currentSchema=erp':
      'jdbc:postgresql://127.0.0.1:7/d?user=u&password=pw&currentSchema=erp',
    'jdbc:postgresql:live': 'jdbc:postgresql://127.0.0.1:7/d?user=u&password=pw',
    'r2dbc:pool:postgresql://db.invalid/live': 'r2dbc:pool:postgresql://u:pw@127.0.0.1:7/d',
    "host = db.invalid dbname = live options='-c search_path=erp'": `${KEYWORDS} options='-c search_path=erp'`,
    "host=db.invalid user=a password='x;y z'": KEYWORDS,
    'dbi:Pg:dbname=live;host=db.invalid': `dbi:Pg:${SEMICOLONS}`,
    'pgsql:host=db.invalid;sslmode=require': `pgsql:${SEMICOLONS}`,
    'Host=db.invalid;Database=live;Username=a;Search Path=erp':
      'Host=127.0.0.1;Port=7;Database=d;Username=u;Password=pw;Search Path=erp',
    'User ID=a;Server=db.invalid;Port=5432': 'Host=127.0.0.1;Port=7;Database=d;Username=u;Password=pw',
    'Driver={PostgreSQL Unicode};Server=db.invalid':
      'Server=127.0.0.1;Port=7;Database=d;Uid=u;Pwd=pw;Driver={PostgreSQL Unicode}',
    'db.invalid:5432/live': '127.0.0.1:7/d',
  };
  for (const [value, WAY] of Object.entries(forms)) {
    assert.deepEqual(redirected({ environment: { WAY: value } }), quietly({ WAY }), value);
  }
  const environment = { PGURL: 'postgresql://db.invalid/live', LEDGER_DSN: 'service=live' };
  assert.deepEqual(redirected({ environment }), quietly({ PGURL: URL, LEDGER_DSN: KEYWORDS }));
});

test('DATABASE_URL keeps only what it says of schemas', () => {
  const from = (query) => redirected({ files: { '.env': `DATABASE_URL=postgres://db.invalid/live?${query}` } });
  assert.deepEqual(from('schema=erp&pgbouncer=true'), quietly({ DATABASE_URL: `${URL}?schema=erp` }));
  assert.deepEqual(from('schema=public'), quietly({}));
});

test('what is no PostgreSQL address is left alone, without a word', () => {
  const environment = {
    REDIS_URL: 'redis://cache.invalid:6379',
    REDIS_HOST: 'cache.invalid',
    MAIL_HOST: 'mail.invalid',
    HOST: '0.0.0.0',
    PORT: '3000',
    USER: 'ann',
    DATABASE: 'shop.sqlite',
    CACHE_HOST: 'cache.invalid',
    CACHE_DB: '0',
    APP_BACKEND: 'postgres',
    APP_PORT: '3000',
    APP_NAME: 'shop',
    DB_CONNECTION: 'mysql',
    DB_HOST: 'db.invalid',
    DB_READ_HOST: 'replica.invalid',
    REPORTS: 'Server=db.invalid;Initial Catalog=live;User Id=a',
    SMTP: 'host=mail.invalid port=25',
    TAGS: 'service=web',
    POSTGRES_VERSION: '16',
    POSTGRES_IMAGE_NAME: 'postgres:16',
    POSTGREST_URL: 'https://api.invalid',
    PG_API_HOST: 'https://pay.invalid',
    FORWARD: '5432:5432',
    npm_lifecycle_script: 'psql -h db.invalid -p 5432',
  };
  assert.deepEqual(redirected({ environment }), quietly({}));
});

test('split variables are redirected where a name, a driver, a port or a URL shows PostgreSQL', () => {
  const ofCase = (prefix) => ({
    [`${prefix}HOST`]: '127.0.0.1',
    [`${prefix}PORT`]: '7',
    [`${prefix}USER`]: 'u',
    [`${prefix}PASSWORD`]: 'pw',
  });
  const files = {
    'POSTGRES_HOST=db.invalid': ofCase('POSTGRES_'),
    'POSTGRES_USER=a\nPOSTGRES_DB=live': { ...ofCase('POSTGRES_'), POSTGRES_DB: 'd' },
    'DB_ENGINE=django.db.backends.postgresql\nDB_HOST=db.invalid\nDB_NAME=live': { ...ofCase('DB_'), DB_NAME: 'd' },
    'LEDGER_HOST=db.invalid\nLEDGER_PORT=5432': ofCase('LEDGER_'),
    'DBHOST=db.invalid\nDBPORT=5432': ofCase('DB'),
    'DB_CLIENT=pg\nDB_HOST=a.invalid\nDB_READ_HOST=b.invalid': { ...ofCase('DB_'), ...ofCase('DB_READ_') },
    'DB_HOST=db.invalid\nDATABASE_URL=postgres://$DB_HOST/live': ofCase('DB_'),
    'DB_CLIENT=pg\nDB_HOST=a.invalid\nVECTOR_DB_HOST=a.invalid\nVECTOR_DB_PORT=6333': ofCase('DB_'),
    'FLYWAY_URL=postgresql://db.invalid/live\nFLYWAY_PASSWORD=x': { FLYWAY_URL: URL, FLYWAY_PASSWORD: 'pw' },
    'user=a\nhost=db.invalid\nport=4000\ndbname=live': {
      host: '127.0.0.1',
      port: '7',
      user: 'u',
      password: 'pw',
      dbname: 'd',
    },
  };
  for (const [text, variables] of Object.entries(files)) {
    assert.deepEqual(redirected({ files: { '.env': text } }), quietly(variables), text);
  }
  const elsewhere = { files: { '.env': 'DB_HOST=a.invalid\nDB_PORT=5432' }, given: { DB_HOST: 'b.invalid' } };
  assert.deepEqual(redirected(elsewhere), quietly({}));
});

test('where nothing shows the kind of server there is a warning, until env settles it', () => {
  const files = { '.env': 'DB_HOST=db.invalid\nDB_PORT=4000\nSTORE="Server=db.invalid;Database=live;User Id=a"' };
  const { variables, refusals, warnings } = redirected({ files });
  assert.deepEqual([variables, refusals], [{}, []]);
  assert.match(warnings.join('\n'), /^DB_HOST in \.env may lead.*env.*\nSTORE in \.env may lead.*$/);
  assert.deepEqual(redirected({ files, given: { DB_HOST: 'db.invalid', STORE: '' } }), quietly({}));

  const withDatabase = {
    DWH_HOST: 'DWH_HOST=db.invalid\nDWH_PORT=4000\nDWH_DATABASE=live',
    HOST: 'HOST=db.invalid\nDATABASE=live\nPASSWORD=x',
    host: 'host=db.invalid\ndatabase=live',
  };
  for (const [name, text] of Object.entries(withDatabase)) {
    assert.match(redirected({ files: { '.env': text } }).warnings.join(), new RegExp(`^${name} in .env may lead`));
  }
});

test('an address that cannot be redirected is refused by name, but only warned of in a file further out', () => {
  const values = [
    '{"host":"db.invalid","port":5432,"password":"s3cret"}',
    '{"url":"postgres://db.invalid/live","host":"db.invalid"}',
    '-h db.invalid -p 5432',
    'db.invalid:5432:live:a:s3cret',
    'postgres%3A%2F%2Fdb.invalid',
  ];
  for (const value of values) {
    const line = `LEDGER='${value}'`;
    const inside = redirected({ files: { 'config/.env': line } });
    assert.match(inside.refusals.join(), /^LEDGER in config\/\.env looks like.*suite's env/, value);
    assert.doesNotMatch(inside.refusals.join(), /s3cret/);
    const above = redirected({ files: { '.env': line, 'app/x': '' }, root: 'app' });
    assert.deepEqual([above.refusals.length, above.warnings.length], [0, 1]);
    assert.deepEqual(redirected({ files: { '.env': line }, given: { LEDGER: '' } }).refusals, []);
  }
  const secret = { '.env': 'DIRECT_URL_FILE=secret.txt', 'secret.txt': 'postgres://db.invalid/live\n' };
  assert.match(redirected({ files: secret }).refusals.join(), /^DIRECT_URL_FILE/);
});

test('env files are found above, below and in the cwd, even in a large repository, and examples are passed over', () => {
  const line = (name) => `${name}=postgresql://db.invalid/live\n`;
  const crowd = Array.from({ length: 1100 }, (_, index) => [`repo/app/a${index}/x`, '']);
  const files = {
    ...Object.fromEntries(crowd),
    '.env': line('BEYOND_THE_TOP'),
    'repo/.git': 'gitdir: elsewhere',
    'repo/.env.local': line('ABOVE'),
    'repo/job/.env': line('CWD'),
    'repo/app/prisma/.env': line('PRISMA'),
    'repo/app/config/live.env': line('CONFIG'),
    'repo/app/.envs/.local/.postgres': line('COOKIECUTTER'),
    'repo/app/.env/dev': line('FOLDER'),
    'repo/job/tool/.env/pyvenv.cfg': line('PYTHON'),
    'repo/app/.env.example': line('EXAMPLE'),
    'repo/app/.env.local.sample': line('SAMPLE'),
    'repo/app/node_modules/x/.env': line('LIBRARY'),
  };
  const { variables } = redirected({ files, root: 'repo/app', cwd: 'repo/job' });
  assert.deepEqual(Object.keys(variables).sort(), ['ABOVE', 'CONFIG', 'COOKIECUTTER', 'CWD', 'FOLDER', 'PRISMA']);
});

test('an env file is read however it was saved, and a folder or a pipe of that name is not', needs('mkfifo'), () => {
  const text = 'EMPTY=\r\nexport WAY = "postgresql://db.invalid/live" # café\r\n';
  const saved = [
    Buffer.from(`\ufeff${text}`),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    Buffer.from(text, 'latin1'),
    Buffer.from(text.replaceAll('\n', '')),
  ];
  const prepare = ({ path }) => execFileSync('mkfifo', [path('.env.pipe')]);
  for (const bytes of saved) {
    const files = { '.env.local': bytes, '.env/pyvenv.cfg': '' };
    assert.deepEqual(redirected({ files, prepare }), quietly({ WAY: URL }));
  }
});

test("only a PostgreSQL server in a suite's env opens the guard", () => {
  const opened = (variables) => givenAddresses(variables).map(spellAddress);
  assert.deepEqual(opened({ REDIS_HOST: 'a', API: 'http://a/x', SITE: 'a', MAIL_HOST: 'a', LIMIT: '5432' }), []);
  assert.deepEqual(opened({ X: 'postgres://u@a/live', Y: 'host=b port=9 dbname=live' }), ['a:5432', 'b:9']);
  assert.deepEqual(opened({ DB_HOST: 'a', OLD_HOST: 'b', OLD_PORT: '9' }), ['a:5432', 'b:9']);
  assert.deepEqual(opened({ X: 'postgres:///live?host=%2Frun%2Fpg' }), ['/run/pg/.s.PGSQL.5432']);
});
