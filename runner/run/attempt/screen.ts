import { isServerWide } from '../../gateway/server-wide.js';
import type { Obstacle } from '../../gateway/shared-session.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import type { Template } from '../../sandbox/templates.js';
import { abridge } from '../abridge.js';
import { CaseFailed, CaseObstructed } from '../case-stopped.js';
import type { Job, Mode } from '../job.js';
import { mayChangeServer, noteChangesServer } from '../own-server.js';
import { screenServerConnections } from './server-connections.js';

/** Sees each statement of one attempt, and answers with the reason to stop before it, if there is one. */
export type Screen = (sql: string) => Error | undefined;

export const NEEDS_NEW_CLONE: Obstacle = { reason: 'it looks at how its database is stored', statement: undefined };

function refuseServerWide(sql: string): Error | undefined {
  if (!isServerWide(sql)) return undefined;
  const lines = [
    "This statement would change the --database-url server beyond the case's database:",
    `  ${abridge(sql)}`,
    "Use goldstage's own engines, which make a whole server for the test.",
  ];
  return new CaseFailed('setup', lines.join('\n'));
}

function stopForOwnServer(job: Job, template: Template): Screen {
  return (statement) => {
    if (!mayChangeServer(template, statement)) return undefined;
    noteChangesServer(job);
    return new CaseObstructed({ reason: 'it changes what belongs to the whole server', statement });
  };
}

function serverScreenFor(job: Job, mode: Mode): Screen {
  const template = job.database?.template;
  if (template?.engine.kind === 'url') return refuseServerWide;
  const commitsOnSharedServer = mode.isolation === 'database' && !mode.ownServer;
  if (template?.engine.kind === 'local' && commitsOnSharedServer) return stopForOwnServer(job, template);
  return () => undefined;
}

export function screenFor(job: Job, mode: Mode, sandbox: Sandbox | undefined, warn: (warning: string) => void): Screen {
  const serverScreen = serverScreenFor(job, mode);
  return (sql) => {
    const needsNewClone = sandbox?.canRun?.(sql) === false;
    if (needsNewClone) return new CaseObstructed(NEEDS_NEW_CLONE);
    return serverScreen(sql) ?? screenServerConnections(job, sql, warn);
  };
}
