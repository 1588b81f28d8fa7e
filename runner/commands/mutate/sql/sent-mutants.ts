import { is, isIdentifier } from '../../../sql/scan.js';
import { splitStatements } from '../../../sql/split.js';
import { shapeOf } from '../../../sql/statement-shape.js';
import { remember } from '../../../system/remember.js';
import type { Mutant } from '../mutant.js';
import type { SteadyCase } from '../steady-cases.js';
import type { Change } from './changes/change.js';
import { droppedStatement } from './changes/dropped-statement.js';
import { statementChanges, writesRows } from './changes/statement-changes.js';
import { sentPlacer } from './place-sent.js';
import { dropsParameter, mutantOf, type PlacedSql, placedByItself } from './placed-sql.js';
import {
  isLiteral,
  patternFor,
  type SentPattern,
  type SentText,
  sentText,
  withChangeCarriedOver,
} from './sent-patterns.js';
import type { SqlMutant, SuiteSearch } from './sql-mutant.js';
import { tokenRange } from './token-range.js';
import type { CaseTrace } from './trace-cases.js';

/** The texts of one outline, each with the cases that send it. */
type Sightings = Map<SentText, Set<SteadyCase>>;

interface PlacedPattern extends SentPattern {
  /** Undefined if no file spells it out. */
  placed: PlacedSql | undefined;
  reachedBy: Set<SteadyCase>;
}

/** How many texts of one outline are looked for although an earlier one's place would do. */
const MOST_SEARCHES = 20;
/** Some drivers take an empty statement for an error. */
const DOES_NOTHING = "do 'begin end'";
const OF_THE_CATALOG = /^(?:pg_|information_schema$)/;

function sightingsByOutline(traces: CaseTrace[]): Map<string, Sightings> {
  const texts = new Map<string, SentText>();
  const byOutline = new Map<string, Sightings>();
  for (const { steady, sent } of traces) {
    const { kind } = steady.suite.run;
    const hasClients = steady.testCase.script === null && (kind === 'function' || kind === 'command');
    for (const sql of hasClients ? sent : []) {
      const text = remember(texts, sql, () => sentText(sql));
      const sightings = remember(byOutline, text.outline, (): Sightings => new Map());
      remember(sightings, text, () => new Set<SteadyCase>()).add(steady);
    }
  }
  return byOutline;
}

function changesOf({ sql }: SentText): Change[] {
  return splitStatements(sql).flatMap(({ tokens }) => {
    const dropped = writesRows(tokens) ? [droppedStatement(tokens)] : [];
    return [...dropped, ...statementChanges(tokens)];
  });
}

function fixedValues(sample: SentText, placed: PlacedSql | undefined): number[] {
  const isFixed = (at: number) => placed?.places[at]?.kind === 'spelt';
  return sample.tokens.flatMap((token, at) => (isLiteral(token) && isFixed(at) ? [at] : []));
}

function patternsOf(sightings: Sightings, place: (text: SentText) => PlacedSql | undefined): PlacedPattern[] {
  const patterns: PlacedPattern[] = [];
  for (const [index, sample] of [...sightings.keys()].entries()) {
    const known = patternFor(sample, patterns);
    if (known && index >= MOST_SEARCHES) continue;
    const placed = place(sample);
    const fixed = fixedValues(sample, placed);
    if (!known || fixed.length > known.fixed.length) patterns.push({ sample, fixed, placed, reachedBy: new Set() });
  }
  for (const [text, cases] of sightings) {
    for (const steady of cases) patternFor(text, patterns)?.reachedBy.add(steady);
  }
  return patterns;
}

/** What a driver or an ORM asks about the database. */
function isIntrospection({ sample, placed }: PlacedPattern): boolean {
  return !placed && sample.tokens.some((token) => isIdentifier(token) && OF_THE_CATALOG.test(token.text));
}

/** Without a file to tell, a number is the program's own if it never varies, and is not a value of a new row. */
function isConstant({ sample, placed, fixed }: PlacedPattern, at: number, sightings: Sightings): boolean {
  if (placed) return fixed.includes(at);
  const neverVaries = [...sightings.keys()].every(({ tokens }) => tokens[at]?.text === sample.tokens[at]?.text);
  return neverVaries && !is(sample.tokens[0], 'insert');
}

/** Whether the change is to a number, or to its sign, that the driver has put in. */
function changesValue(pattern: PlacedPattern, change: Change, sightings: Sightings): boolean {
  const [first, last] = tokenRange(pattern.sample.tokens, change);
  if (first !== last || change.kind === 'SortOrder') return false;
  const dropsSign = change.kind === 'Arithmetic' && change.pieces.length === 0;
  const at = dropsSign ? first + 1 : first;
  return pattern.sample.tokens[at]?.kind === 'number' && !isConstant(pattern, at, sightings);
}

/** The change as it is shown: in a form that the program could still run. Null if there is none. */
function shownAs(placed: PlacedSql, change: Change): Mutant | null {
  const pieces = dropsParameter(placed, change) ? change.keepingParameters : change.pieces;
  return pieces ? mutantOf(placed, { ...change, pieces }, null) : null;
}

function rewriterOf(change: Change, pattern: PlacedPattern, patterns: PlacedPattern[]): (sql: string) => string {
  const { sample } = pattern;
  const withoutParameters = change.kind === 'DroppedStatement' ? [DOES_NOTHING] : change.pieces;
  const planted = { ...change, pieces: change.keepingParameters ?? withoutParameters };
  return (sql) => {
    const text = sentText(sql);
    const isMeant = text.outline === sample.outline && patternFor(text, patterns) === pattern;
    return isMeant ? withChangeCarriedOver(planted, sample, text) : sql;
  };
}

/** Shows the mutants of statements that no file spells out. Those that differ only in the lengths of lists share one. */
class Unspelt {
  private readonly firstOfShape = new Map<string, SentText>();

  constructor(private readonly search: SuiteSearch) {}

  show(sample: SentText, change: Change, changes: Change[]): Mutant | null {
    const first = remember(this.firstOfShape, shapeOf(sample.sql), () => sample);
    const ofItsKind = (list: Change[]) => list.filter(({ kind }) => kind === change.kind);
    const ofFirst = ofItsKind(first === sample ? changes : changesOf(first));
    const own = ofItsKind(changes);
    const twin = change.kind !== 'OffByOne' && ofFirst.length === own.length ? ofFirst[own.indexOf(change)] : undefined;
    return twin ? shownAs(this.fileOf(first), twin) : shownAs(this.fileOf(sample), change);
  }

  private fileOf(text: SentText): PlacedSql {
    const { texts, folder } = this.search;
    return placedByItself(texts.nameFor(text.sql, '(sent)', `${folder.name} statement`), text);
  }
}

/** The mutants of what the algorithm's clients send. The gateway makes them, so no file need change. */
export function sentMutants(search: SuiteSearch, traces: CaseTrace[]): SqlMutant[] {
  const place = sentPlacer(search);
  const unspelt = new Unspelt(search);

  function mutantsOfPattern(pattern: PlacedPattern, patterns: PlacedPattern[], sightings: Sightings): SqlMutant[] {
    const { sample, placed } = pattern;
    const changes = changesOf(sample);
    const wanted = changes.filter((change) => !changesValue(pattern, change, sightings));
    return wanted.flatMap((change) => {
      const mutant = (placed && shownAs(placed, change)) ?? unspelt.show(sample, change, changes);
      if (!mutant) return [];
      const planting = { rewriteSent: rewriterOf(change, pattern, patterns) };
      return [{ mutant, planting, reachedBy: [...pattern.reachedBy] }];
    });
  }

  return [...sightingsByOutline(traces).values()].flatMap((sightings) => {
    const [first] = sightings.keys();
    if (!first || changesOf(first).length === 0) return [];
    const patterns = patternsOf(sightings, place);
    const ofProgram = patterns.filter((pattern) => !isIntrospection(pattern));
    return ofProgram.flatMap((pattern) => mutantsOfPattern(pattern, patterns, sightings));
  });
}
