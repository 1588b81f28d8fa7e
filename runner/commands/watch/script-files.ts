import { SetupError } from '../../system/errors.js';

/** The files that something reads. A script with a broken include cannot be read, and any other may be the cure. */
export interface FilesRead {
  files: string[];
  broken: boolean;
}

export const NO_FILES: FilesRead = { files: [], broken: false };

export async function filesRead(read: () => Promise<{ files: string[] }> | { files: string[] }): Promise<FilesRead> {
  try {
    const { files } = await read();
    return { files, broken: false };
  } catch (error) {
    if (error instanceof SetupError) return { files: [], broken: true };
    throw error;
  }
}

/** Whether `\i` or `\copy` might name it. */
export function mayBeIncluded(path: string): boolean {
  return /\.(?:p?sql|csv|tsv|copy|dat)$/i.test(path);
}
