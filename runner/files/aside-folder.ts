/**
 * Where a user's files wait while a case runs, in the project's root. It is not in the state folder, which may be
 * deleted, nor beside the files, since a job may list or remove its output folder.
 */
export const ASIDE_FOLDER = '.goldstage-aside';
