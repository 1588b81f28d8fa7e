import { classify } from '../gateway/statements/classify.js';
import type { Effect } from '../gateway/statements/effect.js';
import { SchemaReach } from '../gateway/statements/schema-reach.js';
import type { Template } from '../sandbox/templates.js';
import { rememberByText } from '../system/remember.js';

type EffectReader = (template: Template, sql: string) => Effect[];

function effectReader(reachedByComputedSql: 'all' | []): EffectReader {
  const readers = new WeakMap<Template, (sql: string) => Effect[]>();
  function readerFor({ facts }: Template) {
    const reach = new SchemaReach(facts.traits.effects, reachedByComputedSql);
    return rememberByText((sql) => classify(sql, reach).flatMap(({ effects }) => effects));
  }
  return (template, sql) => {
    const read = readers.get(template) ?? readerFor(template);
    readers.set(template, read);
    return read(sql);
  };
}

/** All that a message may do on a schema, where SQL that it computes may run any of the schema's code. */
export const possibleEffects = effectReader('all');

/** What a message may do through the code that it names, and that this code names in turn. */
export const namedEffects = effectReader([]);
