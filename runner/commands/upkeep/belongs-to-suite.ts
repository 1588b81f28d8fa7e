const OF_A_SUITE = /^cases\/[^/]+\/(suite\.m?[jt]s$|([^/]+\/)?fixtures\/)/;

/** Suites and fixtures are not the code under test. `name` is from the project root. */
export function belongsToSuite(name: string): boolean {
  return OF_A_SUITE.test(name);
}
