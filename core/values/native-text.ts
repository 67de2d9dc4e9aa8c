const DAY_MS = 86_400_000;

/** A double as its shortest digits, with no exponent: `1`, `0.00001`. */
export function doubleText(value: number): string {
  const text = String(value);
  const [, sign = "", first, rest = "", exponent] = text.includes("e")
    ? (/^(-?)(\d)\.?(\d*)e(.+)$/.exec(text) ?? [])
    : [];
  if (exponent === undefined) return text;
  const point = Number(exponent) + 1;
  const digits = first + rest;
  return sign + (point > 0 ? digits.padEnd(point, "0") : `0.${"0".repeat(-point)}${digits}`);
}

/** SQL for the same, from the text that DuckDB or PostgreSQL prints: `1.0`, `1.5e-07`, `inf`. */
export function doubleTextSql(text: string): string {
  const sign = `if(starts_with(${text}, '-'), '-', '')`;
  const digits = `replace(ltrim(split_part(${text}, 'e', 1), '-'), '.', '')`;
  const point = `(split_part(${text}, 'e', 2)::integer + 1)`;
  return `case
    when contains(${text}, 'e-') then ${sign} || '0.' || repeat('0', -${point}) || ${digits}
    when contains(${text}, 'e+') then ${sign} || rpad(${digits}, ${point}, '0') || rtrim('.' || substr(${digits}, ${point} + 1), '.')
    when ${text} in ('-0', '-0.0') then '0'
    when ends_with(${text}, '.0') then ${text}[:-3]
    when ends_with(${text}, 'nan') then 'NaN'
    else replace(${text}, 'inf', 'Infinity') end`;
}

/** The day that lies a number of days after 1970-01-01. One that the calendar cannot hold is left as that number. */
export function dayText(days: number): string {
  const date = new Date(days * DAY_MS);
  const year = date.getUTCFullYear();
  if (!(year >= 0)) return String(days);
  return `${padded(year, 4)}-${padded(date.getUTCMonth() + 1, 2)}-${padded(date.getUTCDate(), 2)}`;
}

/** `12:00:00.25`, from a count of `10 ** -digits` seconds. */
export function timeText(ticks: number, digits: number): string {
  const seconds = Math.floor(ticks / 10 ** digits);
  const fraction = ticks % 10 ** digits;
  const clock = `${padded(Math.floor(seconds / 3600), 2)}:${padded(Math.floor(seconds / 60) % 60, 2)}:${padded(seconds % 60, 2)}`;
  return fraction === 0 ? clock : `${clock}.${padded(fraction, digits).replace(/0+$/, "")}`;
}

function padded(value: number, digits: number): string {
  return String(value).padStart(digits, "0");
}
