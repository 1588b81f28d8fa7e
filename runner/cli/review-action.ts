import { UsageError } from '../errors.js';
import { type Answer, type Question, type ReviewTotals, review } from '../judge/review.js';
import { plural } from '../report/plural.js';
import { caseLines } from '../report/terminal-case.js';
import { idLines } from '../report/terminal-failures.js';
import { type Style, terminalStyle } from '../report/terminal-style.js';
import { terminalLine } from '../report/terminal-text.js';
import { findCases } from '../suite/find-cases.js';
import { findRoot } from '../suite/find-root.js';
import { selectCases } from '../suite/select-cases.js';
import type { RootFlags } from './flags.js';
import { type Answers, readAnswers } from './read-answers.js';

const KEYS = new Map<string, Answer>([
  ['a', 'accept'],
  ['r', 'reject'],
  ['s', 'skip'],
  ['A', 'accept group'],
  ['S', 'skip group'],
  ['q', 'quit'],
]);

const print = (...lines: string[]) => process.stdout.write(`${lines.join('\n')}\n`);

function questionLines({ report, position, total, alike }: Question, style: Style): string[] {
  const lines = ['', style.faint(`${position} of ${total}`), ...caseLines(report, true, style)];
  const choices = [`${style.strong('a')} accept`, `${style.strong('r')} reject`, `${style.strong('s')} skip`];
  if (alike.cases.length > 0) {
    const all = alike.cases.length + 1;
    lines.push(
      `The same kind of change in ${plural(alike.cases.length, 'more case')}:`,
      ...idLines(alike.cases).map(style.faint),
    );
    choices.push(`${style.strong('A')} accept all ${all}`, `${style.strong('S')} skip all ${all}`);
  }
  return [...lines, [...choices, `${style.strong('q')} quit`].join('   ')];
}

/** At a terminal a stray key is ignored. In a script it would shift every later answer onto the wrong case. */
async function nextAnswer(answers: Answers): Promise<Answer> {
  for (;;) {
    const typed = await answers.next();
    if (typed === null) return 'quit';
    const answer = KEYS.get(typed) ?? [...KEYS.values()].find((word) => word === typed);
    if (answer) return answer;
    if (typed !== '' && !process.stdin.isTTY) {
      throw new UsageError(
        `"${typed}" is not an answer. Give one of these on each line: ${[...KEYS.keys()].join(', ')}`,
      );
    }
  }
}

function totalsLine(totals: ReviewTotals): string {
  const counts = Object.entries(totals).flatMap(([what, count]) => (count > 0 ? [`${count} ${what}`] : []));
  return counts.length > 0
    ? `\n${counts.join(', ')}`
    : 'Nothing to review: no run has left output that could be blessed.';
}

/** `goldstage review`. Resolves to the exit code. */
export async function reviewAction(filters: string[], flags: RootFlags): Promise<number> {
  const root = findRoot(flags.root);
  const ids = selectCases(root, findCases(root), { filters }).map(({ id }) => id);
  const style = terminalStyle(process.stdout);
  const answers = readAnswers(process.stdin);
  try {
    const totals = await review(root, ids, {
      ask(question) {
        print(...questionLines(question, style));
        return nextAnswer(answers);
      },
      accepted: (_id, files) => print(...files.map((file) => `updated ${terminalLine(file)}`)),
      refused: (id, reason) => print(`${style.warning('refused')} ${terminalLine(`${id}: ${reason}`)}`),
    });
    print(totalsLine(totals));
    if (totals.refused > 0) return 2;
    return totals.rejected + totals.skipped > 0 ? 1 : 0;
  } finally {
    answers.close();
  }
}
