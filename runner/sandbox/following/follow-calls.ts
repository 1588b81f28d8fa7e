import type { CallStage } from '../../model/suite.js';
import { COPY_SCHEMA_PREFIX } from '../../postgres/call-frames.js';
import type { Session } from '../../postgres/session.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { remember } from '../../system/remember.js';
import { type FollowedRoutine, wrapperSql } from './call-wrapper.js';
import { findRoutines } from './find-routines.js';

async function findFollowed(session: Session, callStages: CallStage[]): Promise<FollowedRoutine[]> {
  const followed = new Map<string, FollowedRoutine>();
  for (const callStage of callStages) {
    for (const routine of await findRoutines(session, callStage)) {
      const home = COPY_SCHEMA_PREFIX + followed.size;
      remember(followed, routine.oid, () => ({ routine, stages: [], home })).stages.push(callStage.stage);
    }
  }
  return [...followed.values()];
}

/** An expression for the statement that gives the copy the routine's present definition. */
function copyingSql({ routine, home }: FollowedRoutine): string {
  const firstName = `'^(CREATE OR REPLACE \\w+ )("([^"]|"")*"|[^.]*)'`;
  return `regexp_replace(pg_get_functiondef(${routine.oid}), ${firstName}, '\\1${home}')`;
}

function makeCopySql(followed: FollowedRoutine): string {
  const { routine, home } = followed;
  const copy = `${home}.${quoteName(routine.name)}(${routine.identity})`;
  const giveToDefiner = `
    grant create on schema ${home} to ${routine.definer};
    alter routine ${copy} owner to ${routine.definer};`;
  return `
    create schema ${home};
    grant usage on schema ${home} to public;
    set local check_function_bodies = off;
    do ${quoteText(`begin execute ${copyingSql(followed)}; end`)};
    grant execute on routine ${copy} to public;
    ${routine.definer === null ? '' : giveToDefiner}`;
}

function wrapSql(followed: FollowedRoutine): string {
  return `perform _goldstage.run_unseen(${copyingSql(followed)} || ';' || ${quoteText(wrapperSql(followed))});`;
}

function findUnwrappedSql({ routine, home }: FollowedRoutine): string {
  return `
    select ${quoteText(routine.signature)}::text
    where not exists (select from pg_catalog.pg_proc where oid = ${routine.oid} and strpos(prosrc, '${home}.') > 0)`;
}

/**
 * Defines `start_calls`, which wraps the routines as a run starts: their bodies may have been replaced since, and the
 * calls of fixtures are not wanted. `unwrapped_routines` names those that the run has defined anew or dropped.
 */
export async function followCallsSql(session: Session, callStages: CallStage[]): Promise<string> {
  const followed = await findFollowed(session, callStages);
  const wrapAll = `begin ${followed.map(wrapSql).join('\n')} end`;
  return `
    ${followed.map(makeCopySql).join('\n')}
    create function _goldstage.start_calls() returns void language plpgsql security definer
      set search_path from current set check_function_bodies = off as ${quoteText(wrapAll)};
    create function _goldstage.unwrapped_routines() returns setof text language sql
      as ${quoteText(followed.map(findUnwrappedSql).join(' union all '))};`;
}
