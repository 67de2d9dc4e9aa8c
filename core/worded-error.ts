import { KeytrailError, ServiceError } from "./errors.ts";
import { messageOf, printable } from "./wording.ts";

/** Words the failures of the machine that any step can meet. Anything else is returned as it is. */
export function worded(error: unknown): unknown {
  if (error instanceof KeytrailError) return error;
  const message = messageOf(error);
  const fact = printable(message.split("\n")[0] as string);
  if (/ENOSPC|EDQUOT|No space left on device|quota exceeded/.test(message)) {
    return new ServiceError(`The disk is full (${fact}).\nFree some space in the store and in the home folder.`);
  }
  if (message.includes("Out of Memory Error")) {
    return new ServiceError(`A step ran out of memory (${fact}).\nRaise KEYTRAIL_MEMORY.`, { retryable: false });
  }
  const isSystemCall = (error as NodeJS.ErrnoException | undefined)?.syscall !== undefined;
  return isSystemCall
    ? new ServiceError(`A file could not be used: ${fact}.\nCheck the folder and its permissions.`)
    : error;
}
