import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pythonWith } from '../clients/drivers.mjs';
import { needs } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';

const NOW = '2020-04-02T10:20:30.123456Z';
const NO_LIBRARY = { GOLDSTAGE_LIBFAKETIME: '/nowhere/libfaketime.so.1' };
const withLibrary = needs(['sh', '-c', 'find /usr/lib /usr/local/lib -maxdepth 3 -name libfaketime.so.1 | grep -q .']);

/** Suite name → command. Each suite has the case `a`. */
function frozenSuites(commands, keys = '') {
  const files = Object.entries(commands).flatMap(([name, command]) => [
    [`cases/${name}/suite.ts`, suite(`${keys} run: ${JSON.stringify({ command, clock: 'frozen' })}`)],
    [`cases/${name}/a/case.json`, { now: NOW }],
  ]);
  return Object.fromEntries(files);
}

const warningsOf = ({ report }) => report.cases.flatMap(({ warnings }) => warnings);

const PYTHON = `
import datetime as d, logging, pickle, sys, threading, time
started = time.monotonic()
time.sleep(0.05)
threading.Event().wait(0.05)
assert time.monotonic() - started >= 0.09
assert pickle.loads(pickle.dumps(d.datetime.now())) == d.datetime.utcnow() == d.datetime.today()
assert logging.Formatter("%(asctime)s").format(logging.makeLogRecord({})).startswith("2020-04-02 10:20:30")
east = d.timezone(d.timedelta(hours=14))
print(d.datetime.now(east), d.date.today(), time.time_ns(), time.strftime("%F"), time.gmtime().tm_year, sys.own_site)
`;
const NODE = `
const { Worker, isMainThread } = require('node:worker_threads');
if (isMainThread) new Worker(__filename);
else setTimeout(() => console.log(new Date().toISOString(), globalThis.ownPreload), 20);
`;

for (const [name, env, options] of [
  ['without', NO_LIBRARY, needs('python3')],
  ['with', {}, { skip: withLibrary.skip || needs('python3').skip }],
]) {
  test(`Node and Python read the case's clock ${name} libfaketime, and keep their own start-up code`, options, () => {
    const shop = project({
      'job.py': PYTHON,
      'site/sitecustomize.py': 'import sys\nsys.own_site = True\n',
      'job.cjs': NODE,
      'preload.cjs': 'globalThis.ownPreload = true;',
      ...frozenSuites(
        { python: ['python3', 'job.py'], node: 'node job.cjs' },
        `env: { PYTHONPATH: 'site', NODE_OPTIONS: '--require ./preload.cjs' },`,
      ),
      ...frozenSuites({
        'python-inline': 'PYTHONPATH=site python3 job.py',
        'node-inline': 'NODE_OPTIONS="--require ./preload.cjs" node job.cjs',
      }),
    });
    assert.deepEqual(warningsOf(shop.with({ env }).run('-u').exits(0)), []);
    const node = '2020-04-02T10:20:30.123Z true\n';
    const python = '2020-04-03 00:20:30.123456+14:00 2020-04-02 1585822830123456000 2020-04-02 2020 True\n';
    assert.deepEqual(Object.values(shop.files('golden')), [node, node, python, python]);
  });
}

test('other programs read it through libfaketime, and without that a warning says so', withLibrary, () => {
  const shop = project(frozenSuites({ s: 'sleep 0.05; date +%FT%T; TZ=Asia/Tokyo date +%T' }));
  assert.deepEqual(warningsOf(shop.run('-u').exits(0)), []);
  assert.equal(shop.read('golden/s/a.txt'), '2020-04-02T10:20:30\n19:20:30\n');
  const warnings = warningsOf(shop.with({ env: NO_LIBRARY }).run().exits(1));
  assert.match(warnings.join('\n'), /without libfaketime/);
});

const DJANGO_SETTINGS = `
import os
USE_TZ = True
TIME_ZONE = "Pacific/Kiritimati"
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}}
`;
const DJANGO = `
import os, django
os.environ["DJANGO_SETTINGS_MODULE"] = "settings"
django.setup()
from django.db import models
from django.utils import timezone

class Run(models.Model):
    at = models.DateTimeField(default=timezone.now)
    added = models.DateTimeField(auto_now_add=True)
    day = models.DateField(auto_now=True)
    class Meta:
        app_label = "jobs"

Run.objects.create()
assert Run.objects.get(at=timezone.now()).at == timezone.now()

import datetime, psycopg
django.db.connection.close()
with psycopg.connect() as db:
    db.execute("insert into jobs_run (at, added, day) values (%b, %s, %s)", [timezone.now(), timezone.now(), datetime.date.today()])
`;
const django = pythonWith('django, psycopg, psycopg2');

test('a Django job that calls timezone.now() needs no wrapper', { skip: django.skip }, () => {
  const shop = project({
    'job.py': DJANGO,
    'settings.py': DJANGO_SETTINGS,
    'schema.sql': 'create table jobs_run (id serial primary key, at timestamptz, added timestamptz, day date);',
    ...frozenSuites({ s: [django.program, 'job.py'] }, `schema: 'schema.sql', result: { runs: 'table jobs_run' },`),
  });
  assert.deepEqual(warningsOf(shop.with({ env: NO_LIBRARY }).run('-u').exits(0)), []);
  const row = '2020-04-02 10:20:30.123456+00 | 2020-04-02 10:20:30.123456+00 | 2020-04-03';
  assert.equal(shop.read('golden/s/a.txt'), `## runs\nid | at | added | day\n1 | ${row}\n2 | ${row}\n`);
  shop.run().exits(0);
});

test('the real date in a dump is warned of, unless it is hidden, or in the clock or the fixtures', needs('sh'), () => {
  const days = [0, 1].map((ahead) => new Date(Date.now() + ahead * 86_400_000).toISOString().slice(0, 10));
  const printing = (form, keys = '') => suite(`${keys} run: { command: 'date -u +${form}' }`);
  const shop = project({
    'cases/iso/suite.ts': printing('%FT%T'),
    'cases/iso/frozen/case.json': { now: NOW },
    'cases/iso/no-clock/case.json': {},
    'cases/iso/in-params/case.json': { now: NOW, params: { days } },
    'cases/iso/in-fixtures/case.json': { now: NOW },
    'cases/iso/in-fixtures/fixtures/days.csv': days.join('\n'),
    'cases/name/suite.ts': printing('bank-%Y%m%d%H%M.csv'),
    'cases/name/frozen/case.json': { now: NOW },
    'cases/mail/suite.ts': suite(`run: { command: 'date -uR' }`),
    'cases/mail/frozen/case.json': { now: NOW },
    'cases/plain/suite.ts': suite(`run: { command: 'date -u' }`),
    'cases/plain/frozen/case.json': { now: NOW },
    'cases/prose/suite.ts': printing('"%B %d, %Y"'),
    'cases/prose/frozen/case.json': { now: NOW },
    'cases/scrubbed/suite.ts': printing('%F', `compare: { result: { scrub: [[/\\d/g, 'N']] } },`),
    'cases/scrubbed/frozen/case.json': { now: NOW },
  });
  const warned = shop.run('-u').report.cases.filter(({ warnings }) => /real date.*clock: 'frozen'/.test(warnings));
  assert.deepEqual(
    warned.map(({ id }) => id),
    ['iso/frozen', 'mail/frozen', 'name/frozen', 'plain/frozen', 'prose/frozen'],
  );
});
