import assert from 'node:assert/strict';

function offsetOf(source, { line, column }) {
  const linesBefore = source.split('\n').slice(0, line - 1);
  return linesBefore.reduce((sum, text) => sum + text.length + 1, 0) + column - 1;
}

/** The mutants of a report, each with its `file`, its `line`, the whole `mutated` source and that line's `code`. */
export function mutantsOf(report) {
  return Object.entries(report.files).flatMap(([file, { source, mutants }]) =>
    mutants.map((mutant) => {
      const { start, end } = mutant.location;
      const mutated =
        source.slice(0, offsetOf(source, start)) + mutant.replacement + source.slice(offsetOf(source, end));
      return { ...mutant, file, line: start.line, mutated, code: mutated.split('\n')[start.line - 1] };
    }),
  );
}

/** The first mutant whose line, as it has it, holds `code`. */
export function mutantLike(mutants, code) {
  const found = mutants.find((mutant) => mutant.code.includes(code));
  return found ?? assert.fail(`no mutant has "${code}" among:\n${mutants.map((mutant) => mutant.code).join('\n')}`);
}
