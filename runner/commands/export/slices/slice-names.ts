import type { Params } from '../../../model/definition.js';

const UNFIT_FOR_FOLDER = /[^\p{L}\p{N}_.@+=-]+/gu;
const LONGEST_NAME = 100;

/** Returns a function that names slices after their masked params. No two get one name, also where case is ignored. */
export function sliceNamer(): (position: number, maskedParams: Params | null) => string {
  const owners = new Map<string, number>();
  return (position, maskedParams) => {
    const values = Object.values(maskedParams ?? { unknown: `slice-${position + 1}` });
    const spelt = values.map(String).join('-').replace(UNFIT_FOR_FOLDER, '_').slice(0, LONGEST_NAME);
    const isUnfit = spelt === '' || spelt.startsWith('.') || spelt === 'fixtures';
    const name = isUnfit ? `_${spelt}` : spelt;

    const owner = owners.get(name.toLowerCase()) ?? position;
    owners.set(name.toLowerCase(), owner);
    return owner === position ? name : `${name}~${position + 1}`;
  };
}
