import type { CrosswalkJob } from "../job/schema.ts";
import { literal } from "../sql.ts";

/** In the order that they apply, whatever the job's. `trim` needs no step: every value is read without outer space. */
const STEPS = {
  // Upper case, because it has one sigma where lower case has two.
  case: (code: string): string => `upper(${code})`,
  // Marks count as letters: many scripts write their vowels with them.
  punctuation: (code: string): string => `nullif(regexp_replace(${code}, '[^\\pL\\pM\\pN]+', '', 'g'), '')`,
  leadingZeros: (code: string): string => `regexp_replace(${code}, '^0+(.)', '\\1', 's')`,
} as const;

/** SQL for the form in which codes are compared: null for a placeholder, and where nothing is left. */
export function normalisedCode(job: CrosswalkJob, spelling: string): string {
  const steps = Object.entries(STEPS).filter(([name]) => job.normalize.some((chosen) => chosen === name));
  const normalised = (text: string): string => steps.reduce((sql, [, step]) => step(sql), text);
  if (job.ignoreCodes.length === 0) return normalised(spelling);
  const placeholders = job.ignoreCodes.map((code) =>
    normalised(literal(code.replaceAll("\0", "").trim().normalize("NFC"))),
  );
  return `if(${normalised(spelling)} in (${placeholders.join(", ")}), null, ${normalised(spelling)})`;
}

/** Whether normalising takes a regular expression, which is too slow to run at every reading of a view. */
export function isCostlyToNormalise(job: CrosswalkJob): boolean {
  return job.normalize.includes("punctuation") || job.normalize.includes("leadingZeros");
}
