import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Gateway } from '../../gateway/gateway.js';
import type { FileAddress } from '../../guard/policy.js';
import type { Environment, Project } from '../../model/project.js';
import { hasFunctionProbes, type Suite } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import { remember } from '../../system/remember.js';
import { inheritedAssignments } from '../addresses/env-files.js';
import { fileAddressesIn } from '../addresses/file-addresses.js';
import { redirect } from '../addresses/redirect.js';
import { type RedirectionRequest, type Redirections, redirections } from '../addresses/redirections.js';
import { setupRedirections } from '../addresses/setup-addresses.js';
import { type PlacedCommand, sourcingRefusals } from '../addresses/sourced-files.js';
import { forgetSurveys, surveyOf } from '../addresses/survey.js';
import { type Confinement, isSameConfinement } from '../fence/confinement.js';
import { unenforcedWarning } from '../fence/fence-advice.js';
import { NetworkSlot } from '../fence/network-slot.js';

const NO_REDIRECTIONS: Redirections = { variables: {}, refusals: [], warnings: [] };

/** What a suite's programs can find and reach in one lane. */
export interface World {
  /** What the suite's `env` gave, over what leads other addresses to the case. */
  variables: Environment;
  /** What the suite's `env` gave. */
  given: Environment;
  confinement: Confinement;
  /** Why none of the suite's programs may start. */
  refusals: string[];
  warnings: string[];
}

/** Throws a SetupError if a variable might lead the suite's programs to a real database. */
export function assertSafeToStart({ refusals }: Pick<World, 'refusals'>): void {
  if (refusals.length > 0) throw new SetupError(refusals.join('\n'));
}

/** Whether a process that was started in one world will do for the other. */
export function isSameWorld(one: World, other: World): boolean {
  return isDeepStrictEqual(one.variables, other.variables) && isSameConfinement(one.confinement, other.confinement);
}

function hasCommand({ run, schema }: Suite): boolean {
  return run.kind === 'command' || schema?.kind === 'command';
}

/** False for a suite of nothing but SQL, which reads no variable and opens no socket. */
export function runsPrograms(suite: Suite): boolean {
  const hasFunction = suite.run.kind === 'function' || suite.hasSetup || suite.hasTeardown || hasFunctionProbes(suite);
  return hasFunction || hasCommand(suite);
}

function workingDirsOf({ run, schema }: Suite, root: string): string[] {
  const dirs: string[] = [];
  if (run.kind === 'command' && run.cwd !== null) dirs.push(resolve(root, run.cwd));
  if (schema?.kind === 'command' && schema.root !== undefined) dirs.push(schema.root);
  return dirs;
}

function commandsOf({ run, schema }: Suite, root: string): PlacedCommand[] {
  const commands: PlacedCommand[] = [];
  if (run.kind === 'command') commands.push({ command: run.command, dir: resolve(root, run.cwd ?? '.') });
  if (schema?.kind === 'command') commands.push({ command: schema.command, dir: schema.root ?? root });
  return commands;
}

/** Makes the world of each suite that a lane runs. */
export class WorldSlot {
  private readonly network: NetworkSlot;
  private readonly redirected = new Map<string, Redirections>();
  private readonly sourcing = new Map<string, string[]>();

  constructor(
    private readonly project: Project,
    private readonly gateway: Gateway,
    options: { debugging: boolean; closed: AbortSignal },
  ) {
    this.network = new NetworkSlot({ gateway, environment: project.environment, ...options });
  }

  /** For a suite's first load, before its settings are known. */
  async beforeLoading(guessedNetwork: string[] | null): Promise<World> {
    const { variables } = this.redirect([], {});
    const confinement = await this.network.confine(guessedNetwork, {}, this.fileAddresses([]));
    return { variables, given: {}, confinement, refusals: [], warnings: [] };
  }

  /** `given` is what the suite's `env` gave. */
  async of(suite: Suite, given: Environment): Promise<World> {
    const workingDirs = workingDirsOf(suite, this.project.codeRoot);
    const redirected = suite.schema ? this.redirect(workingDirs, given) : NO_REDIRECTIONS;
    const variables = { ...redirected.variables, ...given };
    const fileAddresses = this.fileAddresses(suite.schema ? workingDirs : []);
    if (!runsPrograms(suite)) {
      return {
        variables,
        given,
        confinement: await this.network.confine(null, given, fileAddresses),
        refusals: [],
        warnings: [],
      };
    }
    const confinement = await this.network.confine(suite.network, given, fileAddresses);
    const warnings = [...redirected.warnings];
    if (confinement.obstacle !== null && hasCommand(suite)) warnings.push(unenforcedWarning(confinement.obstacle));
    const refusals = [...redirected.refusals, ...this.refusalsOfCommands(suite, given)];
    return { variables, given, confinement, refusals, warnings };
  }

  /** A `setup` that loads an env file must not lead the command to a real database. That takes the suite's `env`. */
  redirectSetup(suite: Suite, { given }: World, set: Environment): Redirections {
    const assignments = inheritedAssignments(set);
    if (assignments.length === 0) return NO_REDIRECTIONS;
    const wholes = assignments.map((each) => [each.name, redirect(each, this.gateway.connection)]);
    if (!suite.schema) return { ...NO_REDIRECTIONS, variables: Object.fromEntries(wholes) };
    const request = this.requestFor(workingDirsOf(suite, this.project.codeRoot), given);
    return setupRedirections(Object.fromEntries(wholes), request);
  }

  /** For when the project's files have changed. */
  forget(): void {
    forgetSurveys(this.project);
    this.redirected.clear();
    this.sourcing.clear();
  }

  close(): void {
    this.network.close();
  }

  private requestFor(workingDirs: string[], given: Environment): RedirectionRequest {
    const { project, gateway } = this;
    return { project, survey: surveyOf(project, workingDirs), connection: gateway.connection, given };
  }

  private fileAddresses(workingDirs: string[]): FileAddress[] {
    return fileAddressesIn(surveyOf(this.project, workingDirs), this.redirect(workingDirs, {}).variables);
  }

  /** Under `network` a command cannot reach the server that its env file names. */
  private refusalsOfCommands(suite: Suite, given: Environment): string[] {
    if (!suite.schema || suite.network) return [];
    const root = this.project.codeRoot;
    const request = this.requestFor(workingDirsOf(suite, root), given);
    const refusalsOf = (command: PlacedCommand) =>
      remember(this.sourcing, JSON.stringify(command), () => sourcingRefusals(command, request));
    return commandsOf(suite, root).flatMap(refusalsOf);
  }

  private redirect(workingDirs: string[], given: Environment): Redirections {
    const key = JSON.stringify([workingDirs, given]);
    return remember(this.redirected, key, () => redirections(this.requestFor(workingDirs, given)));
  }
}
