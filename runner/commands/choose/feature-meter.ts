import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Runner } from '../../run/runner-contract.js';
import { mutantKey } from '../mutate/mutant.js';
import { positionIn } from '../mutate/positions.js';
import { sqlCatches } from '../mutate/sql-catches.js';
import { ArmMap } from '../redundant/arm-map.js';
import { CodeMap } from '../redundant/code-map.js';
import { measureSuite } from '../redundant/measure-suite.js';
import type { OpenSuite } from '../upkeep/load.js';

/** What a case adds, as places such as `src/bill.sql:12`. */
export interface Gains {
  reaches: string[];
  catches: string[];
  /** Statements, stages and arms of CASE that have no such place. */
  others: number;
}

/** Case id → the numbers of its features. A case that does not finish has none. */
export type FeaturesByCase = Map<string, Set<number>>;

const quiet = () => {};

/** Numbers what one suite's cases reach and catch, over any number of calls. */
export class FeatureMeter {
  readonly errors: Unexamined[] = [];
  private readonly code = new CodeMap();
  private readonly arms = new ArmMap();
  private readonly caught = new Set<string>();
  private readonly mutantPlaces = new Map<number, string>();

  /** The suite's runner measures coverage. Mutants run on another, in throwaway copies of the project. */
  constructor(
    private readonly openSuite: OpenSuite,
    private readonly mutantRunner: Runner,
  ) {}

  async coverage(cases: Case[]): Promise<FeaturesByCase> {
    const measured = await measureSuite(this.openSuite, cases, { code: this.code, arms: this.arms, progress: quiet });
    this.errors.push(...measured.errors);
    return new Map(measured.cases.map(({ testCase, features }) => [testCase.id, features]));
  }

  /** It leaves out the mutants that the cases of earlier calls have caught. */
  async catches(cases: Case[]): Promise<FeaturesByCase> {
    const skips = (key: string) => this.caught.has(key);
    const found = await sqlCatches(this.mutantRunner, cases, { against: 'execution', progress: quiet, skips });
    const numberOf = (key: string) => this.code.numberOf(`mutant ${key}`);
    for (const mutant of found.mutants.values()) {
      const { line } = positionIn(mutant.file, mutant.start);
      this.mutantPlaces.set(numberOf(mutantKey(mutant)), `${mutant.file.name}:${line}`);
    }

    const byCase: FeaturesByCase = new Map();
    for (const [id, { caught }] of found.byCase) {
      byCase.set(id, new Set(Array.from(caught, numberOf)));
      for (const key of caught) this.caught.add(key);
    }
    return byCase;
  }

  describe(features: Iterable<number>): Gains {
    const gains: Gains = { reaches: [], catches: [], others: 0 };
    for (const feature of features) {
      const mutantPlace = this.mutantPlaces.get(feature);
      const point = this.code.pointOf(feature);
      if (mutantPlace) gains.catches.push(mutantPlace);
      else if (point) gains.reaches.push(`${point.file}:${point.line}`);
      else gains.others++;
    }
    return gains;
  }
}
