/** Characters in one stage's dump or one result; half of what a JavaScript string can hold. */
export const MAX_DUMP_LENGTH = 256 * 1024 * 1024;
/** Levels of objects and arrays in a value. */
export const MAX_DEPTH = 1000;
/** Values inside one dumped object or array. An object that is referred to twice counts twice. */
export const MAX_VALUES = 10_000_000;

export const TOO_LARGE = `is larger than the limit of ${MAX_DUMP_LENGTH / 1024 / 1024} MB. Dump fewer rows or columns, or a checksum`;
