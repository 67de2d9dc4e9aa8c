/** The crosswalk rules of docs/crosswalk.md, written plainly, with no thought for speed. */

interface Row {
  id: string;
  codes: (string | null)[];
  name: string | null;
}

export interface World {
  primary: Row[];
  aliases: Row[];
  secondary: Row[];
  overrides: { p: string; s: string; action: "link" | "block" }[];
}

const WEIGHTS = ["conflict", "blocked", "primary-collision", "secondary-collision", "alias-collision"];
const smallest = (texts) => texts.filter((text) => text !== null).sort()[0] ?? null;
const distinct = (items) => [...new Set(items)];
const idsOf = (rows) => distinct(rows.map(({ id }) => id));

/** `normal` gives a code as it is compared, or null for no code. Returns the table's rows and the findings' reasons. */
export function crosswalkModel(world: World, links: string, ranks: number, normal: (code) => string | null) {
  const { primary, aliases, secondary } = world;
  const overrides = world.overrides.filter(
    ({ p, s }) => idsOf([...primary, ...aliases]).includes(p) && idsOf(secondary).includes(s),
  );
  const overridden = (pair, action) => overrides.some((o) => o.p === pair.p && o.s === pair.s && o.action === action);
  const linked = overrides
    .filter(({ action }) => action === "link")
    .map(({ p, s }) => ({ p, s, rank: -1, code: null }));
  const misses = { p: [], s: [] };
  const dropped = [];

  for (let rank = 0; rank < ranks; rank++) {
    const inPlay = (rows, side) =>
      rows
        .filter((row) => normal(row.codes[rank]) !== null && !linked.some((link) => link[side] === row.id))
        .map((row) => ({ row, id: row.id, spelling: row.codes[rank], code: normal(row.codes[rank]) }));
    const sources = [inPlay(primary, "p"), inPlay(aliases, "p"), inPlay(secondary, "s")];
    const matches = [];
    for (const code of distinct(sources.flat().map((held) => held.code))) {
      const [own, aliased, theirs] = sources.map((rows) => rows.filter((held) => held.code === code));
      const lost = idsOf([...own, ...aliased]).length > 1 ? aliased : [];
      const ours = lost.length > 0 ? own : [...own, ...aliased];
      dropped.push(...lost.map(({ row }) => ({ row, rank })));
      const [ps, ss] = [idsOf(ours), idsOf(theirs)];
      if (ss.length === 0) continue;
      const miss = (side, ids, reason) => misses[side].push(...ids.map((id) => ({ id, reason })));
      miss("p", idsOf(lost), "alias-collision");
      if (ps.length === 1 && ss.length === 1) {
        matches.push({ p: ps[0], s: ss[0], code: smallest(ours.map(({ spelling }) => spelling)) });
      } else if (ps.length > 0) {
        miss("p", ps, ps.length > 1 ? "primary-collision" : "secondary-collision");
        miss("s", ss, ss.length > 1 ? "secondary-collision" : "primary-collision");
      } else if (lost.length > 0) miss("s", ss, "alias-collision");
    }
    const allowed = matches.filter((pair) => !overridden(pair, "block"));
    const partners = (pair, side, other) =>
      distinct(allowed.filter((m) => m[side] === pair[side]).map((m) => m[other]));
    for (const pair of matches) {
      const conflict =
        (["one-to-one", "many-to-one"].includes(links) && partners(pair, "p", "s").length > 1) ||
        (["one-to-one", "one-to-many"].includes(links) && partners(pair, "s", "p").length > 1);
      const reason = overridden(pair, "block") ? "blocked" : conflict ? "conflict" : null;
      const code = smallest(allowed.filter(({ p, s }) => p === pair.p && s === pair.s).map((match) => match.code));
      if (reason !== null) for (const side of ["p", "s"]) misses[side].push({ id: pair[side], reason });
      else if (!linked.some(({ p, s }) => p === pair.p && s === pair.s)) linked.push({ ...pair, rank, code });
    }
  }

  const surviving = aliases.filter((row) => {
    const held = [...row.codes.keys()].filter((rank) => normal(row.codes[rank]) !== null);
    return held.length === 0 || held.some((rank) => !dropped.some((gone) => gone.row === row && gone.rank === rank));
  });
  const of = (rows, id) => rows.filter((row) => row.id === id);
  const nameIn = (rows, id) => smallest(of(rows, id).map(({ name }) => name));
  const rowsOf = { p: (id) => of([...primary, ...aliases], id), s: (id) => of(secondary, id) };
  const codesOf = (side, id, rank) => rowsOf[side](id).flatMap(({ codes }) => normal(codes[rank]) ?? []);
  const everyRank = [...Array(ranks).keys()];
  const disagree = ({ p, s }, rank) => {
    const [ours, theirs] = [codesOf("p", p, rank), codesOf("s", s, rank)];
    return ours.length > 0 && theirs.length > 0 && !ours.some((code) => theirs.includes(code));
  };
  const doubt = (link) =>
    everyRank.some((rank) => rank !== link.rank && disagree(link, rank)) ? "doubtful-code" : null;
  const reasonOf = (side, id) =>
    WEIGHTS.find((reason) => misses[side].some((miss) => miss.id === id && miss.reason === reason)) ??
    (everyRank.some((rank) => codesOf(side, id, rank).length > 0) ? "no-counterpart" : "no-code");
  const unlinked = (side, rows) =>
    idsOf(rows)
      .filter((id) => !linked.some((link) => link[side] === id))
      .map((id) => ({ p: null, s: null, [side]: id, code: null, reason: reasonOf(side, id) }));

  const all = [
    ...linked.map((link) => ({ ...link, reason: link.rank < 0 ? "override" : doubt(link) })),
    ...unlinked("p", [...primary, ...surviving]),
    ...unlinked("s", secondary),
  ];
  return {
    rows: all.map(({ p, s, code }) => [p, s, code, nameIn(primary, p) ?? nameIn(surviving, p), nameIn(secondary, s)]),
    reasons: all.filter(({ reason }) => reason !== null).map(({ p, s, reason }) => [p, s, reason]),
  };
}
