import { InvalidArgumentError } from "commander";

/** Reads 100000, 100,000 or 1e5. */
export function count(text) {
  const number = Number(text.replaceAll(/[,_]/g, ""));
  if (Number.isSafeInteger(number) && number > 0) return number;
  throw new InvalidArgumentError("Give a whole number above zero.");
}

export function namesFrom(known) {
  return (text) => {
    const names = text.split(",");
    if (names.every((name) => known.includes(name))) return known.filter((name) => names.includes(name));
    throw new InvalidArgumentError(`Give some of ${known.join(", ")}, with commas between them.`);
  };
}
