import type { Command } from 'commander';
import { addRunnerFlags, addSelection, path, type RunnerFlags } from './flags.js';

export interface SurveyFlags extends RunnerFlags {
  tag?: string[];
  json?: string;
}

/** The arguments and flags of a command that examines cases and changes nothing. */
export function addSurveyFlags(command: Command): Command {
  addSelection(command).option('--json <file>', 'write the findings as JSON', path);
  return addRunnerFlags(command);
}
