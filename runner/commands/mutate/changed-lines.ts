import type { Project } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';
import { gitOrNull } from '../../system/git.js';
import { remember } from '../../system/remember.js';

/** Whether a file, named from the project root, has changed anywhere from line `first` to line `last`. */
export type ChangedLines = (file: string, first: number, last: number) => boolean;

interface LineRange {
  first: number;
  last: number;
}

const HUNK_HEADER = /^@@ -\S+ \+(\d+)(?:,(\d+))? @@/gm;
const WHOLE_FILE: LineRange = { first: 1, last: Number.POSITIVE_INFINITY };
/** Whatever the user's configuration says. */
const PLAIN_DIFF = ['diff', '--no-color', '--no-ext-diff', '--no-textconv', '--relative', '--find-renames'];

/** Null if git is missing, or refuses. */
function askGit({ codeRoot, environment }: Project, args: string[]): string | null {
  const env = { ...environment, GIT_LITERAL_PATHSPECS: '1', GIT_OPTIONAL_LOCKS: '0' };
  return gitOrNull(args, { cwd: codeRoot, env });
}

function mustAskGit(project: Project, args: string[]): string {
  const answer = askGit(project, args);
  if (answer === null) throw new UsageError(`--since: git ${args[0]} failed in ${project.codeRoot}.`);
  return answer;
}

/** Where the two histories part, so that what a branch such as `main` has gained since is no change of ours. */
function commitToCompare(project: Project, revision: string): string {
  const commit = askGit(project, ['rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`])?.trim();
  if (commit) return askGit(project, ['merge-base', commit, 'HEAD'])?.trim() ?? commit;
  throw new UsageError(
    `--since ${revision}: git knows no such revision in this project. A shallow clone must fetch it first.`,
  );
}

/** Each changed file's name → the paths that its diff needs, which are two if it was renamed. */
function changedFiles(project: Project, commit: string): Map<string, string[]> {
  const fields = mustAskGit(project, [...PLAIN_DIFF, '--name-status', '-z', commit, '--']).split('\0');
  const files = new Map<string, string[]>();
  for (let status = fields.shift(); status; status = fields.shift()) {
    const hasOldName = status.startsWith('R') || status.startsWith('C');
    const paths = fields.splice(0, hasOldName ? 2 : 1);
    files.set(paths.at(-1) ?? '', paths);
  }
  return files;
}

function rangesIn(diff: string): LineRange[] {
  if (diff.includes('\nBinary files ')) return [WHOLE_FILE];
  const hunks = Array.from(diff.matchAll(HUNK_HEADER), ([, start, count = '1']) => ({
    first: Number(start),
    last: Number(start) + Number(count) - 1,
  }));
  return hunks.filter(({ first, last }) => first <= last);
}

/** What the working tree has added or changed since a revision. Throws a UsageError. */
export function changedLinesSince(project: Project, revision: string): ChangedLines {
  const commit = commitToCompare(project, revision);
  const changed = changedFiles(project, commit);
  const untracked = mustAskGit(project, ['ls-files', '-z', '--others', '--exclude-standard']).split('\0');
  const known = new Map(untracked.map((file) => [file, [WHOLE_FILE]]));

  function rangesOf(file: string): LineRange[] {
    const paths = changed.get(file);
    if (!paths) return [];
    const withoutContext = ['--unified=0', '--inter-hunk-context=0'];
    return rangesIn(mustAskGit(project, [...PLAIN_DIFF, ...withoutContext, commit, '--', ...paths]));
  }

  return (file, first, last) => {
    const ranges = remember(known, file, () => rangesOf(file));
    return ranges.some((range) => range.first <= last && first <= range.last);
  };
}
