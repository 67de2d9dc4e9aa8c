/** What an earlier step left is gone, damaged or out of date. The run goes back to its first step. */
export class StartOver extends Error {
  override readonly name: string = "StartOver";
}
