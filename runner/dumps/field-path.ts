/** What is left of a path such as `lines.id`, at some place in a value. It is empty where the path has arrived. */
export type FieldPath = readonly string[];

const ANY_DEPTH = '**';
const ANY_KEY = '*';
const TOP = '$';
const INDEX = /^\d+$/;

/** A name with no dot is a column's, and never reaches into a value. */
export function isFieldPath(name: string): boolean {
  return name.includes('.');
}

export function parseFieldPath(text: string): FieldPath {
  const steps = text.split('.');
  return steps[0] === TOP ? steps.slice(1) : steps;
}

export function hasArrived(paths: readonly FieldPath[]): boolean {
  return paths.some((path) => path.length === 0);
}

function afterKey(path: FieldPath, key: string): FieldPath[] {
  const [step, ...rest] = path;
  if (step === ANY_DEPTH) return rest.length === 0 ? [rest] : [path, ...afterKey(rest, key)];
  return step === key || step === ANY_KEY ? [rest] : [];
}

/** What is left of these paths inside a column, or inside an object's field. */
export function intoField(paths: readonly FieldPath[], key: string): FieldPath[] {
  return paths.flatMap((path) => afterKey(path, key));
}

/** Likewise inside an array's item. A path passes through an array, unless its next step picks items. */
export function intoItem(paths: readonly FieldPath[], index: number): FieldPath[] {
  return paths.flatMap((path) => {
    const [step = ''] = path;
    const picksItems = step === ANY_KEY || INDEX.test(step);
    return picksItems ? afterKey(path, String(index)) : [path];
  });
}
