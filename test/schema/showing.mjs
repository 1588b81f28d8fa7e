import { project, suite } from '../support/project.mjs';

/**
 * A project with one suite for each entry of `suites`: name → `{ files, query, keys }`. The files go in a folder of
 * that name, which is the suite's schema unless `keys` gives another; its one case, `<name>/a`, runs the query.
 */
export function showing(suites) {
  const made = project();
  for (const [name, { files, query = 'select 1', keys = `schema: '${name}'` }] of Object.entries(suites)) {
    for (const [file, content] of Object.entries(files)) made.write({ [`${name}/${file}`]: content });
    made.write({
      [`cases/${name}/suite.ts`]: suite(`${keys}, run: ${JSON.stringify({ sql: query })}`),
      [`cases/${name}/a/case.json`]: {},
    });
  }
  return made;
}

/** Blesses them all. Gives a function from a suite's name to its rows, without the header, or else its error. */
export function bless(made, ...flags) {
  const outcome = made.run('--update', ...flags);
  return (name) => outcome.message(`${name}/a`) || made.read(`golden/${name}/a.txt`).replace(/^.*\n/, '').trimEnd();
}
