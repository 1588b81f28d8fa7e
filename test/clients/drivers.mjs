// Where the drivers of other languages are. Each `skip` is node:test's option, and names what is missing.
import { existsSync } from 'node:fs';
import { needs } from '../support/programs.mjs';

/** A version manager's python3 does not see the system's packages, so the system's own is tried too. */
export function pythonWith(modules) {
  const program = ['python3', '/usr/bin/python3'].find((python) => !needs([python, '-c', `import ${modules}`]).skip);
  return { program, skip: !program && `needs python3 with ${modules}` };
}

export const pdo = needs(['php', '--ri', 'pdo_pgsql']);

const jar = '/usr/share/java/postgresql.jar';
export const jdbc = { jar, skip: needs('java', 'javac').skip || (!existsSync(jar) && `needs ${jar}`) };
