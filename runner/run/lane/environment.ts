import type { Connection } from '../../model/definition.js';
import type { Environment, Project } from '../../model/project.js';
import { inheritedAssignments, readEnvFile } from '../addresses/env-files.js';
import { envFilesIn } from '../addresses/find-env-files.js';
import { redirect } from '../addresses/redirect.js';

/** Libpq reads these, and any of them could lead past the gateway or change what the algorithm sees. */
const LIBPQ_VARIABLE = /^PG[A-Z]+(_TIMEOUT)?$/;
const PRIVATE_VARIABLE = /^GOLDSTAGE_(DATABASE_URL|MASK_SECRET|PARAM_.*)$/;
const MACHINE_LOCALE = /^(LC_\w+|LANG|LANGUAGE)$/;
const WITHHELD = [LIBPQ_VARIABLE, PRIVATE_VARIABLE, MACHINE_LOCALE];
/** A suite with no schema has no database to be led to, so it is kept only from what is beyond doubt. */
const PLAIN_ADDRESS = /\b(postgres|postgresql|pgsql|postgis|ecto)(\+\w+)?:\/\/|^pgsql:\w+=|^(\w+=.*\s)?dbname=/i;

function inherited(environment: Environment): Environment {
  const isPassedOn = (name: string) => !WITHHELD.some((pattern) => pattern.test(name));
  return Object.fromEntries(Object.entries(environment).filter(([name]) => isPassedOn(name)));
}

function plainAddresses(variables: Environment, root: string, connection: Connection): Environment {
  const redirected: Environment = {};
  for (const assignment of [...inheritedAssignments(variables), ...envFilesIn(root).flatMap(readEnvFile)]) {
    const { name, value } = assignment;
    if (name === 'PGHOSTADDR') redirected[name] = connection.host;
    else if (PLAIN_ADDRESS.test(value)) redirected[name] ??= redirect(assignment, connection);
  }
  return redirected;
}

/** What every suite's programs start from. For one with a schema, `redirections` goes further. */
export function environmentFor({ environment, codeRoot }: Project, connection: Connection): Environment {
  const variables = inherited(environment);
  return {
    ...variables,
    ...plainAddresses(variables, codeRoot, connection),
    TZ: 'UTC',
    LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    DATABASE_URL: connection.url,
    PGHOST: connection.host,
    PGPORT: String(connection.port),
    PGUSER: connection.user,
    PGPASSWORD: connection.password,
    PGDATABASE: connection.database,
    PGSSLMODE: 'disable',
    GOLDSTAGE_ROOT: codeRoot,
  };
}
