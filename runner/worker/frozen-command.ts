// Preloaded into every Node process and thread of a command whose clock is frozen.

import { freezeDate, installFrozenDate } from './frozen-date.js';

const now = process.env.GOLDSTAGE_NOW;
if (now) {
  installFrozenDate();
  freezeDate(now);
}
