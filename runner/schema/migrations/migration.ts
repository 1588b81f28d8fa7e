/** A file in a folder of migrations. */
export interface MigrationFile {
  /** Absolute. */
  path: string;
  /** From the folder, with forward slashes. */
  name: string;
  /** Read when first asked for. */
  text(): string;
}

export interface MigrationFolder {
  /** Absolute. */
  dir: string;
  /** Its SQL files that undo nothing, in natural order. */
  migrations: MigrationFile[];
}

/** How one tool treats a folder. */
export interface MigrationTool {
  name: string;
  /** Whether the folder is surely this tool's. */
  owns(folder: MigrationFolder): boolean;
  /** What the tool runs, in its order. */
  order(migrations: MigrationFile[]): MigrationFile[];
}

/** By UTF-16 code units, so capitals come first and `10` comes before `2`. */
export function compareAsText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

function piecesOf(name: string): string[] {
  const plain = name.toLowerCase().replaceAll('/', '\0');
  return plain.match(/\d+|\D/g) ?? [];
}

function comparePieces(a: string, b: string): number {
  const areNumbers = /\d/.test(a) && /\d/.test(b);
  return areNumbers ? Math.sign(Number(BigInt(a) - BigInt(b))) : compareAsText(a, b);
}

/** Digits compare as numbers of any length, and the machine's locale plays no part. */
export function compareNaturally(a: string, b: string): number {
  const [left, right] = [piecesOf(a), piecesOf(b)];
  for (const [index, piece] of left.entries()) {
    const other = right[index];
    const order = other === undefined ? 1 : comparePieces(piece, other);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

/** Migrations with equal keys keep their order. */
export function sortedByKey(
  migrations: MigrationFile[],
  keyOf: (migration: MigrationFile) => string,
  compare: (a: string, b: string) => number,
): MigrationFile[] {
  return migrations.toSorted((a, b) => compare(keyOf(a), keyOf(b)));
}
