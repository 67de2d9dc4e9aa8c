import { InputError } from "../core/errors.ts";
import { explainKey } from "./explain-key.ts";
import { explainLink } from "./explain-link.ts";
import { withJob } from "./with-job.ts";

export function explain(
  path: string,
  id: readonly string[],
  { side }: { readonly side?: "primary" | "secondary" },
): Promise<void> {
  return withJob(path, async (context) => {
    const { job } = context;
    if (job.kind === "crosswalk") return explainLink(context, id, side);
    if (side !== undefined)
      throw new InputError(`Job ${job.name} is a history job, which has no sides. Leave out --side.`);
    await explainKey(context, job, id);
  });
}
