import { currentProject } from '../../api/current-project.js';
import { type ReviewEvent, reviewOutput } from '../../commands/review/review-output.js';
import type { Answer, Question, ReviewTotals } from '../../judge/review.js';
import { UsageError } from '../../system/errors.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RootFlags } from '../shared/flags.js';
import { readAnswers, type UserAnswers } from '../shared/read-answers.js';
import { outputStyle, printLines } from '../shared/standard-output.js';
import { decisionLines, questionLines, reviewTotalsLine } from './text.js';

const KEYS = new Map<string, Answer>([
  ['a', 'accept'],
  ['r', 'reject'],
  ['s', 'skip'],
  ['A', 'accept group'],
  ['S', 'skip group'],
  ['q', 'quit'],
]);

/** At a terminal a stray key is ignored. In a script it would shift every later answer onto the wrong case. */
async function nextAnswer(answers: UserAnswers): Promise<Answer> {
  for (;;) {
    const typed = await answers.next();
    if (typed === null) return 'quit';
    const answer = KEYS.get(typed) ?? [...KEYS.values()].find((word) => word === typed);
    if (answer) return answer;
    if (typed === '' || process.stdin.isTTY) continue;
    const keys = [...KEYS.keys()].join(', ');
    throw new UsageError(`"${typed}" is not an answer. Give one of these on each line: ${keys}`);
  }
}

function exitCodeFor({ refused, rejected, skipped }: ReviewTotals): number {
  if (refused > 0) return ExitCode.CaseError;
  return rejected + skipped > 0 ? ExitCode.Failure : ExitCode.Success;
}

export async function reviewAction(filters: string[], flags: RootFlags): Promise<number> {
  const project = currentProject(flags.root);
  const selection = { filters, cwd: process.cwd() };
  const style = outputStyle();
  const answers = readAnswers(process.stdin);
  const ask = (question: Question) => {
    printLines(...questionLines(question, style));
    return nextAnswer(answers);
  };
  const onEvent = (event: ReviewEvent) => printLines(...decisionLines(event, style));
  // A review starts nothing that would have to be stopped, so a signal may simply end the process.
  const { signal } = new AbortController();
  try {
    const totals = await reviewOutput({ project, selection, ask }, { signal, onEvent });
    printLines(reviewTotalsLine(totals));
    return exitCodeFor(totals);
  } finally {
    answers.close();
  }
}
