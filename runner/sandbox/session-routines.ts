// Functions that end, in a shared session, what a commit or the end of a session would.

export const FORGET_CALLS = 'select _goldstage.forget_calls()';

/**
 * A session keeps each routine that it has called, with plans that hold folded constants and turn generic after five
 * calls. DISCARD PLANS leaves the count of calls; a new version of the routine's row starts it afresh.
 */
const RECOMPILE_CALLED = `
  update pg_catalog.pg_proc
  set procost = procost
  where oid >= 16384
    and pg_catalog.pg_stat_get_xact_function_calls(oid) is not null
    and pronamespace <> '_goldstage'::regnamespace;`;

const RESEED = `
  perform pg_catalog.setseed(pg_catalog.uuid_hash(pg_catalog.gen_random_uuid())::float8 / 2147483648::float8);`;

/** Descriptors are the lowest numbers that were free, and cannot be listed. */
const CLOSE_LARGE_OBJECTS = `
  create function _goldstage.close_large_objects() returns void language plpgsql as $$
  declare
    descriptor int := 0;
    unused int := 0;
  begin
    while unused < 16 loop
      begin
        perform pg_catalog.lo_close(descriptor);
        unused := 0;
      exception when undefined_object then
        unused := unused + 1;
      end;
      descriptor := descriptor + 1;
    end loop;
  end $$;`;

/** Only a superuser can count calls, and so have routines compiled again. */
export function sessionRoutinesSql({ superuser }: { superuser: boolean }): string {
  return `
    create function _goldstage.forget_calls() returns void language plpgsql as $$
    begin
      ${superuser ? RECOMPILE_CALLED : ''}
      ${RESEED}
    end $$;
    ${CLOSE_LARGE_OBJECTS}`;
}
