import type { CrosswalkJob } from "../job/schema.ts";
import { literal } from "../sql.ts";

/** In the order that they apply, whatever the job's. `trim` needs no step: every value is read without outer space. */
const STEPS = {
  // Upper case, because it has one sigma where lower case has two.
  case: (code: string): string => `upper(${code})`,
  // Marks count as letters: many scripts write their vowels with them.
  punctuation: (code: string): string => `regexp_replace(${code}, '[^\\pL\\pM\\pN]+', '', 'g')`,
  leadingZeros: (code: string): string => `regexp_replace(${code}, '^0+(.)', '\\1', 's')`,
} as const;

/** SQL for the form in which codes are compared. */
export function normalisedCode(job: Pick<CrosswalkJob, "normalize">, spelling: string): string {
  return Object.entries(STEPS)
    .filter(([name]) => job.normalize.some((chosen) => chosen === name))
    .reduce((sql, [, step]) => step(sql), spelling);
}

/** SQL for a code as it is spelled, or null if it is a placeholder or nothing is left of it once normalised. */
export function unlessPlaceholder(job: CrosswalkJob, spelling: string): string {
  if (job.ignoreCodes.length === 0 && !job.normalize.includes("punctuation")) return spelling;
  const placeholders = ["", ...job.ignoreCodes].map((code) =>
    normalisedCode(job, literal(code.replaceAll("\0", "").trim().normalize("NFC"))),
  );
  return `if(${normalisedCode(job, spelling)} in (${placeholders.join(", ")}), null, ${spelling})`;
}

/** Whether normalising takes a regular expression. Otherwise it is cheaper to do it again than to hand the result on. */
export function isCostlyToNormalise(job: CrosswalkJob): boolean {
  return job.normalize.includes("punctuation") || job.normalize.includes("leadingZeros");
}
