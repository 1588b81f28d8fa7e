import type { Tap } from '../model/suite.js';
import type { Settings } from '../postgres/engine.js';

export type WriteTap = Tap & { on: 'write' };

/** Makes taps that fire once ready to fire again. */
export const ARM_TAPS = `set goldstage.tapped = ''`;

/** In the database, a tap is known by its place in this list. */
export function writeTapsOf(taps: Tap[]): WriteTap[] {
  return taps.filter((tap) => tap.on === 'write');
}

/** A tap's query may hold a case's parameters, so its trigger reads it from a setting. */
export function tapSettingName(tapNumber: number): string {
  return `goldstage.tap_${tapNumber}`;
}

export function tapSettings(taps: Tap[]): Settings {
  const settings = writeTapsOf(taps).map((tap, tapNumber) => [tapSettingName(tapNumber), tap.query]);
  return Object.fromEntries(settings);
}
