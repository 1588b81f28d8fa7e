import type { Session } from '../postgres/session.js';
import { scan } from '../sql/scan.js';
import { remember } from '../system/remember.js';
import { type Effect, findEffects } from './effects.js';

/** What the gateway must know of a schema to imitate transactions on it. */
export interface SchemaTraits {
  /** For the functions, tables and views that have any: what a statement that mentions the name may do. */
  effects: [name: string, effects: Effect[]][];
  /** Null without deferrable constraints. Otherwise the initially deferred ones, quoted and qualified. */
  deferred: string[] | null;
  /** Why no case of this schema can be imitated. */
  obstacle: string | null;
}

const USERS = `(select oid from pg_namespace where nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage'))`;

/** Pairs of a name and code that using it may run. Event triggers go under the verbs that fire them. */
const CODE = `
  with relation as (select oid, relname, relkind from pg_class where relnamespace in ${USERS})
  select proname, case when prosrc = '' then pg_get_functiondef(p.oid) else prosrc end
    from pg_proc p join pg_language l on l.oid = prolang
    where pronamespace in ${USERS} and lanname not in ('c', 'internal')
  union all select relname, tgfoid::regproc::text from pg_trigger join relation r on r.oid = tgrelid where not tgisinternal
  union all select relname, pg_get_expr(adbin, adrelid) from pg_attrdef join relation r on r.oid = adrelid
  union all select relname, pg_get_ruledef(w.oid) from pg_rewrite w join relation r on r.oid = ev_class
  union all select relname, concat_ws(' ', pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
    from pg_policy join relation r on r.oid = polrelid
  union all select relname, pg_get_constraintdef(c.oid) from pg_constraint c join relation r on r.oid = conrelid where contype = 'c'
  union all select relname, conrelid::regclass::text from pg_constraint join relation r on r.oid = confrelid
    where confdeltype in ('c', 'n', 'd') or confupdtype in ('c', 'n', 'd')
  union all select relname, inhrelid::regclass::text from pg_inherits join relation r on r.oid = inhparent
  union all select relname, 'dblink' from relation where relkind = 'f'
  union all select verb, evtfoid::regproc::text from pg_event_trigger, unnest(array['create', 'alter', 'drop']) verb`;

/** SET CONSTRAINTS goes by name, and a name need not be unique in its schema. */
const DEFERRABLE = `
  select format('%I.%I', nspname, conname), bool_or(condeferred), bool_or(condeferred) and not bool_and(condeferred)
  from pg_constraint join pg_namespace n on n.oid = connamespace
  group by nspname, conname having bool_or(condeferrable) order by 1`;

function spreadEffects(code: [name: string, text: string][]): SchemaTraits['effects'] {
  const effects = new Map<string, Set<Effect>>();
  const users = new Map<string, Set<string>>();
  const dynamic = new Set<string>();
  const news: [string, Effect][] = [];
  for (const [name, text] of code) {
    const found = findEffects(scan(text), true);
    if (found.effects.delete('dynamic')) dynamic.add(name);
    for (const used of found.names) remember(users, used, () => new Set()).add(name);
    for (const effect of found.effects)
      news.push([name, effect.startsWith('own:') ? `own:${effect.slice(4)}, in ${name}` : effect]);
  }
  for (const [name, effect] of news) {
    const known = remember(effects, name, () => new Set());
    const oneReasonIsEnough = effect.startsWith('own:') && [...known].some((other) => other.startsWith('own:'));
    if (known.has(effect) || oneReasonIsEnough) continue;
    known.add(effect);
    for (const user of users.get(name) ?? []) news.push([user, effect]);
  }
  // Computed SQL may call anything.
  const all = [...new Set([...effects.values()].flatMap((set) => [...set]))];
  const reason = all.find((effect) => effect.startsWith('own:'));
  const anything = all.filter((effect) => effect === reason || !effect.startsWith('own:'));
  for (const name of dynamic) for (const user of users.get(name) ?? []) dynamic.add(user);
  if (anything.length > 0)
    for (const name of dynamic) effects.set(name, new Set([...(effects.get(name) ?? []), ...anything]));
  return [...effects].map(([name, set]) => [name, [...set]]);
}

export async function readTraits(session: Session): Promise<SchemaTraits> {
  const [code, deferrable] = await Promise.all([session.query(CODE), session.query(DEFERRABLE)]);
  const ambiguous = deferrable.rows.find(([, , mixed]) => mixed === 't')?.[0];
  return {
    effects: spreadEffects(code.rows.map(([name, text]) => [name ?? '', text ?? ''])),
    deferred: deferrable.rows.length
      ? deferrable.rows.flatMap(([name, deferred]) => (name && deferred === 't' ? [name] : []))
      : null,
    obstacle: ambiguous ? `two constraints are named ${ambiguous}, and only one is initially deferred` : null,
  };
}
