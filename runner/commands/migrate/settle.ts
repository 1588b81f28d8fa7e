import { SetupError } from '../../system/errors.js';

/** Gives a SetupError as an answer; any other failure still rejects. */
export async function settle<T>(work: Promise<T>): Promise<T | SetupError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof SetupError) return error;
    throw error;
  }
}
