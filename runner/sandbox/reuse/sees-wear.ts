/**
 * A database that was cleaned gives the answers and plans of a new clone. Only its storage shows wear: the size of an
 * empty index, a file's name, the order of rebuilt indexes in the catalog, and the cleaner's session.
 */
const NAMES_STORAGE = /\b(pg_(?!column_)\w*_size|pg_stat\w*|\w*filenode|pg_class|pg_indexes|explain|track_counts)\b/i;

/** Whether a statement could tell a cleaned database from a new clone, or hide its own writes from the cleaner. */
export function seesWear(sql: string): boolean {
  return NAMES_STORAGE.test(sql);
}

const NAMES_SESSIONS = /\b(pg_stat_activity|pg_stat_get_activity|numbackends)\b/i;

/** Whether a statement could see the cleaner's session, which takes a moment to go once it is closed. */
export function seesSessions(sql: string): boolean {
  return NAMES_SESSIONS.test(sql);
}
