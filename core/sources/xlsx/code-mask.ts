/** One section of a format such as `00000` or `"C"000-0000`, which is how a sheet keeps the zeros of a code. */
export interface CodeMask {
  readonly applies: (value: number) => boolean;
  /** Literal text, and between each two a place for a digit. Undefined where the section only decorates a number. */
  readonly parts: { readonly literals: readonly string[]; readonly places: readonly string[] } | undefined;
}

const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|./gsu;
const CONDITION = /^\[([<>=]{1,2})(-?[\d.]+)\]$/;

/** The sections of a format, if any of them is for a code. */
export function codeMasksOf(code: string): CodeMask[] | undefined {
  const sections: string[][] = [[]];
  for (const token of code.match(TOKEN) ?? []) {
    if (token === ";") sections.push([]);
    else sections.at(-1)?.push(token);
  }
  const masks = sections.map((tokens) => ({ applies: conditionOf(tokens), parts: partsOf(tokens) }));
  return masks.some(({ parts }) => parts) ? masks : undefined;
}

function conditionOf(tokens: readonly string[]): CodeMask["applies"] {
  const [, signs, bound] = tokens.map((token) => CONDITION.exec(token)).find(Boolean) ?? [];
  return (value) => signs?.includes(value < Number(bound) ? "<" : value > Number(bound) ? ">" : "=") ?? true;
}

function partsOf(tokens: readonly string[]): CodeMask["parts"] {
  const literals = [""];
  const places: string[] = [];
  for (const token of tokens) {
    if (token === "0" || token === "#") {
      places.push(token);
      literals.push("");
    } else if (/^["\\]|^[- ()+]$/.test(token)) literals[places.length] += token.replace(/^\\|^"|"$/g, "");
    else if (!/^[_*[]/.test(token)) return undefined;
  }
  const addsZeros = /0./.test(places.join("")) || (places.length > 0 && /\d/.test(literals[0] as string));
  const hasUnit =
    /\p{Sc}/u.test(tokens.join("").replace(/\[\$-\w+\]/, "")) || /[\p{L}%]/u.test(literals.at(-1) as string);
  return addsZeros && !hasUnit ? { literals, places } : undefined;
}

/** A whole number as its format shows it. */
export function masked(whole: string, masks: readonly CodeMask[]): string {
  const parts = masks.find(({ applies }) => applies(Number(whole)))?.parts;
  if (parts === undefined) return whole;
  const { literals, places } = parts;
  const spare = whole.length - places.length;
  const shown = places.map((place, index) => (whole[spare + index] ?? place.replace("#", "")) + literals[index + 1]);
  return (literals[0] + whole.slice(0, Math.max(spare, 0)) + shown.join("")).trim();
}
