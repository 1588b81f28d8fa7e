import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Database, Engine, Template } from '../postgres/engine.js';
import { PRELUDE } from '../postgres/prelude.js';
import { digest } from '../system/digest.js';
import { remember } from '../system/remember.js';
import type { Blueprint } from './build-template.js';
import { type Facts, readFacts } from './facts.js';
import { settingsOf } from './settings.js';

/** A suite's schema, ready to be cloned. */
export interface Ground {
  /** Changes whenever the schema does. */
  key: string;
  engine: Engine;
  facts: Facts;
  clone(): Promise<Database>;
}

/** A template holds the work of this release's code, so another release builds its own. */
const RELEASE = [
  (JSON.parse(readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8')) as { version: string }).version,
  PRELUDE,
];

async function groundOf(engine: Engine, key: string, template: Template): Promise<Ground> {
  let spare: Database | undefined = await template.clone();
  const session = await spare.connect({ client_encoding: 'UTF8' });
  const facts = await readFacts(session).finally(() => session.close());
  const clone = async () => {
    const database = spare;
    spare = undefined;
    return database ?? template.clone();
  };
  return { key, engine, facts, clone };
}

/** Returns the function that finds or builds a schema's template on `engine`. `day` is the case's clock. */
export function groundsOn(engine: Engine): (blueprint: Blueprint, day: string | null) => Promise<Ground> {
  const grounds = new Map<string, Promise<Ground>>();
  const find = (blueprint: Blueprint, day?: string) => {
    const { suite, source } = blueprint;
    const key = digest(RELEASE, source.digest, suite.locale, settingsOf(suite).session, blueprint.now, day);
    return remember(grounds, key, async () => {
      const build = (database: Database) => {
        const { buildTemplate } = require('./build-template.js') as typeof import('./build-template.js');
        return buildTemplate(database, blueprint);
      };
      return groundOf(engine, key, await engine.template({ key, locale: suite.locale, build }));
    });
  };

  return async (blueprint, now) => {
    const ground = await find(blueprint);
    if (!ground.facts.dated || (now !== null && now === blueprint.now)) return ground;
    // A schema that makes this month's partition is built again for the case's own day.
    return find({ ...blueprint, now }, now ?? new Date().toISOString().slice(0, 10));
  };
}
