import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const SAMPLE_MS = 50;
const SAMPLES_BETWEEN_SEARCHES = 10;

/** A process may end at any moment, and only Linux has /proc. */
function orElse(fallback, read) {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function treeOf(pid) {
  const children = orElse([], () => readdirSync(`/proc/${pid}/task`)).flatMap(
    (task) => orElse("", () => readFileSync(`/proc/${pid}/task/${task}/children`, "utf8")).match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap(treeOf)];
}

function memoryOf(pid) {
  const status = orElse("", () => readFileSync(`/proc/${pid}/status`, "utf8"));
  const bytes = (field) => 1024 * Number(new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
  return { resident: bytes("VmRSS"), highest: bytes("VmHWM") };
}

/**
 * Watches the resident memory of a process and its descendants. The kernel's own mark for each process catches a peak
 * between two samples. Returns a function that ends the watch and gives the peak in bytes, or 0 where it is not known.
 */
export function watchMemory(pid) {
  // Resets that mark, so that a worker's earlier runs do not count.
  orElse(undefined, () => writeFileSync(`/proc/${pid}/clear_refs`, "5"));
  let [peak, samples, tree] = [0, 0, [pid]];
  const sample = () => {
    if (++samples % SAMPLES_BETWEEN_SEARCHES === 0) tree = treeOf(pid);
    const all = tree.map(memoryOf);
    const together = all.reduce((sum, { resident }) => sum + resident, 0);
    peak = Math.max(peak, together, ...all.map(({ highest }) => highest));
  };
  const timer = setInterval(sample, SAMPLE_MS).unref();
  return () => {
    clearInterval(timer);
    sample();
    return peak;
  };
}
