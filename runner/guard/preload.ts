// Loaded with --require into the threads and Node processes that a case starts.
import { getEnvironmentData } from 'node:worker_threads';
import { installGuard } from './install-guard.js';
import { POLICY_KEY } from './policy.js';

const policy = getEnvironmentData(POLICY_KEY) ?? process.env[POLICY_KEY];
if (typeof policy === 'string') installGuard(JSON.parse(policy));
