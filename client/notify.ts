/** Tells the user of something slow or surprising, such as a download. */
export function notify(message: string): void {
  process.stderr.write(`${message}\n`);
}
