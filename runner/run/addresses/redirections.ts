import type { Connection } from '../../model/definition.js';
import type { Environment, Project } from '../../model/project.js';
import { labelOf } from '../../system/label-of.js';
import type { Assignment } from './env-files.js';
import { readKeywordString } from './keyword-notation.js';
import { holdsOnAnyServer, type Parameter } from './parameters.js';
import { redirect } from './redirect.js';
import { redirectPasswordOfUrl, redirectSplitAddress } from './redirect-split.js';
import { emptyServices } from './service-file.js';
import { type Part, type SplitAddress, serverKindOf, splitAddressesIn } from './split-variables.js';
import { isInsideHomes, isNearHomes, type VariableSurvey } from './survey.js';
import { holdsUnreadableAddress } from './unreadable-address.js';
import { readPostgresUrl, withQuery } from './url-notation.js';

/** Those that every program gets, and those that are goldstage's own business. */
const NOT_TO_REDIRECT = /^(DATABASE_URL|PG(HOST|PORT|USER|PASSWORD|DATABASE|SSLMODE)|GOLDSTAGE_.*)$/;
const ABOUT_SCHEMAS = ['schema', 'currentschema', 'searchpath', 'options'];
/** It says nothing, and psql refuses it. */
const PRISMAS_DEFAULT = 'schema=public';

export interface RedirectionRequest {
  project: Project;
  survey: VariableSurvey;
  connection: Connection;
  /** What the suite's `env` gave, which settles those variables. */
  given: Environment;
}

export interface Redirections {
  variables: Environment;
  /** Why no program may start. */
  refusals: string[];
  warnings: string[];
}

function isAboutSchemas(parameter: Parameter): boolean {
  return ABOUT_SCHEMAS.includes(parameter.key) && parameter.written !== PRISMAS_DEFAULT && holdsOnAnyServer(parameter);
}

/** Every client reads this variable, so it keeps its plain form, and only what it said about schemas. */
function databaseUrl({ survey, connection }: RedirectionRequest): Environment {
  const nearest = survey.assignments.find((each) => each.name === 'DATABASE_URL' && isNearHomes(each, survey));
  const kept = readPostgresUrl(nearest?.value ?? '')?.parameters.filter(isAboutSchemas) ?? [];
  if (kept.length === 0) return {};
  const query = kept.map(({ written }) => written);
  return { DATABASE_URL: withQuery(connection.url, query) };
}

/** The libraries that read env files leave a variable alone if it is set, so those that name a server are set. */
function wholeAddresses(assignments: Assignment[], connection: Connection): Environment {
  const variables: Environment = {};
  for (const assignment of assignments) {
    const redirected = redirect(assignment, connection);
    if (redirected !== assignment.value) variables[assignment.name] ??= redirected;
  }
  return variables;
}

function placesServer({ role }: Part): boolean {
  return role === 'host' || role === 'port';
}

/** Whether `env` leads it to a server other than the case's. */
function isGivenElsewhere({ parts }: SplitAddress, { given, connection }: RedirectionRequest): boolean {
  const { host, port } = connection;
  const ofCase = [host, 'localhost', String(port), `${host}:${port}`];
  const values = parts.filter(placesServer).map(({ name }) => given[name]);
  return values.some((value) => value !== undefined && !ofCase.includes(value));
}

/** Values are never shown: they hold passwords. */
function describeVariable({ name, file, isFromSetup }: Assignment, { codeRoot }: Project): string {
  if (isFromSetup) return `${name}, which setup sets,`;
  return `${name} in ${file === null ? 'the environment' : labelOf(codeRoot, file)}`;
}

function warnUnclear(assignment: Assignment, project: Project): string {
  const cure = "Set it in the suite's env: to the case's address if it does, and to any other value if not.";
  return `${describeVariable(assignment, project)} may lead to a PostgreSQL server, and is left as it is. ${cure}`;
}

function splitAddresses(assignments: Assignment[], request: RedirectionRequest): Omit<Redirections, 'refusals'> {
  const { project, survey, connection, given } = request;
  const variables: Environment = {};
  const warnings: string[] = [];
  const all = splitAddressesIn(assignments);
  for (const address of all.filter((each) => !isGivenElsewhere(each, request))) {
    const kind = serverKindOf(address, all, survey.assignments);
    const redirectParts = kind === 'postgres' ? redirectSplitAddress : redirectPasswordOfUrl;
    Object.assign(variables, redirectParts(address, connection));
    const servers = address.parts.filter(placesServer);
    const unsettled = servers.find(({ role }) => role === 'host') ?? servers[0];
    const isSettled = servers.some(({ name }) => name in given);
    if (kind === 'unclear' && unsettled && !isSettled) warnings.push(warnUnclear(unsettled, project));
  }
  return { variables, warnings };
}

function explainUnreadable(assignment: Assignment, project: Project): string {
  const problem = "looks like a PostgreSQL server's address, in a form that goldstage cannot lead to the case";
  const cure = "Set it in the suite's env, from the { url, host, port, user, password, database } that env is given.";
  return `${describeVariable(assignment, project)} ${problem}. ${cure}`;
}

function doubts(assignments: Assignment[], request: RedirectionRequest): Omit<Redirections, 'variables'> {
  const { project, survey } = request;
  const refusals: string[] = [];
  const warnings: string[] = [];
  for (const assignment of assignments) {
    const keywords = readKeywordString(assignment.name, assignment.value);
    if (keywords?.server === 'unclear') warnings.push(warnUnclear(assignment, project));
    if (keywords || !holdsUnreadableAddress(assignment, project.codeRoot)) continue;
    const messages = isInsideHomes(assignment, survey) ? refusals : warnings;
    messages.push(explainUnreadable(assignment, project));
  }
  return { refusals, warnings };
}

/** What leads every PostgreSQL address in the survey to the case, and what is to be said of those that it cannot. */
export function redirections(request: RedirectionRequest): Redirections {
  const { project, survey, connection, given } = request;
  const assignments = survey.assignments.filter(({ name }) => !NOT_TO_REDIRECT.test(name));
  const whole = wholeAddresses(assignments, connection);
  // An inherited PGHOSTADDR is withheld, since Go's lib/pq refuses it.
  const parts = assignments.filter(({ name, file }) => file !== null || name !== 'PGHOSTADDR');
  const split = splitAddresses(parts, request);
  const variables = { ...split.variables, ...whole, ...databaseUrl(request), ...emptyServices(assignments, project) };

  // A value that is redirected may still hold a second address, as JSON with a URL and a host does.
  const outcomes = assignments.map((each) => ({ ...each, value: variables[each.name] ?? each.value }));
  const { refusals, warnings } = doubts(
    outcomes.filter(({ name }) => !(name in given)),
    request,
  );
  return { variables, refusals, warnings: [...split.warnings, ...warnings] };
}
