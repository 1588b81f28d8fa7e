import { basename } from 'node:path';
import type { Command } from '../../../model/suite.js';

const NODE_OR_PYTHON =
  /^(?:node|npm|npx|pnpm|yarn|tsx|ts-node|py|python[\d.]*|uv|poetry|pipenv|django-admin|flask)(?:\.exe)?$|\.(?:[cm]?[jt]s|py)$/;
const READS_NO_CLOCK = new Set(['cd', 'cat', 'cp', 'echo', 'export', 'mkdir', 'mv', 'rm', 'set', 'source', '.']);
const QUOTED = /"(?:[^"\\]|\\.)*"|'[^']*'/g;
const BETWEEN_COMMANDS = /&&|\|\||[;\n]/;
const BEFORE_PROGRAM = /^(?:\w+=.*|env|exec|)$/;

/** Of a pipeline only the first counts: the rest are as a rule filters. */
function programsOf(command: Command): string[] {
  if (typeof command !== 'string') return command.slice(0, 1);
  const steps = command.replace(QUOTED, '…').split(BETWEEN_COMMANDS);
  return steps.flatMap((step) => step.split(/\s+/).find((word) => !BEFORE_PROGRAM.test(word)) ?? []);
}

/** The first program of a command that, by its name, is neither Node nor Python. */
export function firstOtherProgram(command: Command): string | undefined {
  const names = programsOf(command).map((program) => basename(program));
  return names.find((name) => !NODE_OR_PYTHON.test(name) && !READS_NO_CLOCK.has(name));
}
