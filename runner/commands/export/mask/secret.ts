import { createHash, randomBytes } from 'node:crypto';
import { remember } from '../../../system/remember.js';

/** Everything that masking draws from the secret key. */
export interface Secret {
  /** A keyed hash of any length. */
  bytes(input: string, length: number): Buffer;
  /** A keyed one-to-one map of 0…size-1, for a size up to 2^32, that sends no number to itself unless it is alone. */
  permute(number: number, size: number): number;
}

const ROUNDS = 8;
const MIXES_KEPT = 200_000;

/** Without a phrase the key is random, and gone with the process. */
export function createSecret(phrase: string | undefined): Secret {
  const key = phrase ? createHash('sha256').update(phrase).digest() : randomBytes(32);
  // SHAKE is safe to key by a prefix.
  const bytes: Secret['bytes'] = (input, outputLength) =>
    createHash('shake256', { outputLength }).update(key).update(input, 'utf16le').digest();

  const mixes = new Map<number, string>();
  const mix = (side: number, half: number, round: number): number => {
    if (mixes.size > MIXES_KEPT) mixes.clear();
    const id = side * 2 ** 17 + half;
    const drawn = remember(mixes, id, () => bytes(`round\0${id}`, ROUNDS * 3).toString('latin1'));
    const at = round * 3;
    return ((drawn.charCodeAt(at) << 16) | (drawn.charCodeAt(at + 1) << 8) | drawn.charCodeAt(at + 2)) % side;
  };

  /** A Feistel network on a square, applied again until it lands below `size`. */
  const shuffle = (number: number, size: number, backward: boolean): number => {
    const side = Math.ceil(Math.sqrt(size));
    let [left, right] = [Math.floor(number / side), number % side];
    do {
      for (let round = 0; round < ROUNDS; round++) {
        if (backward) [left, right] = [(right - mix(side, left, ROUNDS - 1 - round) + side) % side, left];
        else [left, right] = [right, (left + mix(side, right, round)) % side];
      }
    } while (left * side + right >= size);
    return left * side + right;
  };

  // Each number goes to the next one in the shuffled order.
  return { bytes, permute: (number, size) => shuffle((shuffle(number, size, false) + 1) % size, size, true) };
}
