import type { Environment } from '../../model/project.js';
import { type Assignment, inheritedAssignments } from './env-files.js';
import { redirect } from './redirect.js';
import { type RedirectionRequest, type Redirections, redirections } from './redirections.js';
import { namesDatabase } from './signs.js';
import { splitAddressesIn } from './split-variables.js';
import { holdsUnreadableAddress } from './unreadable-address.js';

/** `env` is how a suite settles an address that is in doubt, so `setup` does not undo it. */
function withoutSettled(assignments: Assignment[], { given, project }: RedirectionRequest): Assignment[] {
  const ofDatabases = splitAddressesIn(assignments).filter(({ stem }) => namesDatabase(stem.join('_')));
  const partNames = ofDatabases
    .flatMap(({ parts }) => parts.filter(({ role }) => role !== 'url'))
    .map(({ name }) => name);
  const mayBeAddress = (each: Assignment) =>
    partNames.includes(each.name) || holdsUnreadableAddress(each, project.codeRoot);
  return assignments.filter((each) => !(each.name in given && mayBeAddress(each)));
}

/**
 * The variables that `setup` has set, with their addresses led to the case, and what is newly in doubt. They are read
 * beside the survey's, where a driver or a URL may show what a `DB_HOST` means.
 */
export function setupRedirections(set: Environment, request: RedirectionRequest): Redirections {
  const { survey, connection, given } = request;
  const fromSetup = inheritedAssignments(set).map((each) => ({ ...each, isFromSetup: true }));
  const own = withoutSettled(fromSetup, request);
  const known = [...survey.assignments, ...inheritedAssignments({ DATABASE_URL: connection.url })];
  const redirectionsOf = (assignments: Assignment[]) =>
    redirections({ ...request, survey: { ...survey, assignments } });
  const before = redirectionsOf(known);
  const isReplacedAddress = (each: Assignment) => each.name in set && redirect(each, connection) !== each.value;
  const after = redirectionsOf([...own, ...known.filter((each) => !isReplacedAddress(each))]);

  const variables: Environment = Object.fromEntries(own.map(({ name, value }) => [name, value]));
  for (const [name, value] of Object.entries(after.variables)) {
    const isAddedPart = !(name in before.variables) && !(name in given);
    if (name in variables || isAddedPart) variables[name] = value;
  }
  const onlyNew = (messages: string[], old: string[]) => messages.filter((each) => !old.includes(each));
  return {
    variables,
    refusals: onlyNew(after.refusals, before.refusals),
    warnings: onlyNew(after.warnings, before.warnings),
  };
}
