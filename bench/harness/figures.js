export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export const whole = (number) => Math.round(number).toLocaleString("en");
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
export const medianSeconds = (trials) => median(trials.map(({ seconds }) => seconds));

export const TIMING_HEADINGS = ["Median", "Range", "Peak memory"];

export function timingCells(trials) {
  const times = trials.map(({ seconds }) => seconds);
  const peak = Math.max(...trials.map(({ bytes }) => bytes));
  return [
    `${median(times).toFixed(2)} s`,
    `${Math.min(...times).toFixed(2)}-${Math.max(...times).toFixed(2)}`,
    peak > 0 ? megabytes(peak) : "",
  ];
}

/** A short row is filled with empty cells. */
export function markdownTable(headings, rows) {
  const widths = headings.map((heading, at) => Math.max(heading.length, ...rows.map((row) => row[at]?.length ?? 0)));
  const line = (cells) => `| ${widths.map((width, at) => (cells[at] ?? "").padEnd(width)).join(" | ")} |`;
  return [headings, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
