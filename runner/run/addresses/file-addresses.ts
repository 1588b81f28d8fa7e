import type { FileAddress } from '../../guard/policy.js';
import type { Environment } from '../../model/project.js';
import { digest } from '../../system/digest.js';
import type { VariableSurvey } from './survey.js';

/** The nearest count. They travel in one variable, whose length is limited. */
const MOST_ADDRESSES = 200;
const ALWAYS_LED = /^(DATABASE_URL|PG(HOST|PORT|USER|PASSWORD|DATABASE|SSLMODE))$/;

/** What env files hold for the variables that lead to the case. */
export function fileAddressesIn({ assignments }: VariableSurvey, redirected: Environment): FileAddress[] {
  const ofFiles = assignments.filter(({ file }) => file !== null);
  const led = ofFiles.filter(({ name }) => name in redirected || ALWAYS_LED.test(name));
  return led.slice(0, MOST_ADDRESSES).map(({ name, value }) => ({ name, digest: digest(value) }));
}
