import type { SuiteDefinition, Unchecked } from './model/definition.js';

export { dataset } from './fixtures/dataset.js';
export type {
  CompareOptions,
  Connection,
  Isolation,
  ResultContext,
  RunContext,
  RunDefinition,
  SchemaDefinition,
  SuiteDefinition,
  TapDefinition,
} from './model/definition.js';
export type { ExportPlan, Links, MaskRule, MaskRules, Take } from './model/export.js';

/**
 * Adds types to a suite, and does nothing else. `defineSuite<{ product: string }>({ … })` has the compiler check the
 * uses of `params` too.
 */
export function defineSuite<P = Record<string, Unchecked>, R = Unchecked>(
  suite: SuiteDefinition<P, R>,
): SuiteDefinition<P, R> {
  return suite;
}
