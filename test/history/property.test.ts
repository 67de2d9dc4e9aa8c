import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { InputError } from "../../core/errors.ts";
import { newDatabase } from "../support/database.ts";
import { newProject } from "../support/project.ts";
import { dateOf, Model } from "./model.ts";

const seed = Number(process.env.SEED ?? 20240229);
const sequences = Number(process.env.SEQUENCES ?? 2);

// Many keys cost no more than a few, and each has a story of its own.
const key = fc.tuple(fc.constantFrom(..."abcdef"), fc.constantFrom(..."12345")).map(String);
const values = fc.tuple(fc.constantFrom("x", "x", "y", null), fc.constantFrom("1", "1", "1", null));
const day = fc.constantFrom(1, 2, 5, 6, 9, 10);
const file = fc.uniqueArray(fc.tuple(key, fc.option(values, { freq: 10 })), {
  selector: ([key]) => key,
  size: "max",
  minLength: 10,
  maxLength: 25,
});
const datedFile = fc.uniqueArray(fc.tuple(key, day, values), {
  selector: ([key, day]) => key + day,
  size: "max",
  minLength: 10,
  maxLength: 50,
});
const target = fc.record({
  end: fc.constantFrom("inclusive", "exclusive"),
  openEnd: fc.constantFrom(null, "9999-12-31"),
});
const weighted = (...choices) => fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const operation = (op, more = {}) => fc.record({ op: fc.constant(op), ...more });
const ofLoadedNight = (op, more) => operation(op, { pick: fc.nat(), ...more });
const nightOperations = [
  [6, operation("load", { day, rows: file })],
  [2, ofLoadedNight("load", { rows: file })],
  [1, ofLoadedNight("load")],
  [2, ofLoadedNight("load", { day })],
  [2, operation("undo")],
];

let url = "";
let tables = 0;
beforeAll(async () => {
  url = await newDatabase();
});

const refused = (error) => (error instanceof InputError ? "refused" : Promise.reject(error));
const outcome = ({ status, changes: { rejected: _, ...counts } }) => ({ status, ...counts });

async function perform(project, model, { op, pick, ...given }) {
  const loaded = [...model.nights.keys()];
  const picked = loaded[pick % loaded.length];
  const day = given.day ?? picked ?? 1;
  const rows = given.rows ?? model.nights.get(picked) ?? [];
  if (op === "undo") return [await project.undo().then(() => "undone", refused), model.undo()];
  if (op === "withdraw") return [await project.withdraw(dateOf(day)).then(outcome, refused), model.withdraw(day)];
  if (op === "dated") {
    const lines = rows.map(([key, day, values]) => [key, dateOf(day), ...values].join(","));
    return [outcome(await project.night(dateOf(day), "k,part,at,v,w", ...lines)), model.loadDated(day, rows)];
  }
  const lines = rows.map(([key, values]) => [key, ...(values ?? ["one", "too", "many"])].join(","));
  return [await project.night(dateOf(day), "k,part,v,w", ...lines).then(outcome, refused), model.load(day, rows)];
}

function agreesWithModel(keys, operations, numRuns = sequences) {
  const sequence = fc.array(weighted(...operations), { minLength: 9, maxLength: 9 });
  const property = fc.asyncProperty(target, sequence, async (target, sequence) => {
    const partitions = tables % 4 === 1 ? 2 : 1;
    const job = { name: `t${tables++}`, key: ["k", "part"], target, ...keys };
    const project = await newProject(job, { url, partitions });
    const model = new Model(job);
    for (const operation of sequence) {
      const [got, wanted] = await perform(project, model, operation);
      expect(got).toEqual(wanted);
      if (got === "refused") continue;
      // The model's table is made from each day's state, so equal tables mean that every day reads back rightly.
      expect(await project.history()).toEqual(model.versions());
      expect(await project.verify()).toMatchObject({ faults: [], unenforced: [] });
    }
    const stateOf = (line) => line.split(",").slice(0, 4).join(",");
    for (const night of [...model.nights.keys()].slice(0, 1)) {
      const state = [...model.days[night]].map(([key, values]) => [key, ...values].join(",")).sort();
      expect((await project.history(dateOf(night))).map(stateOf)).toEqual(state);
    }
  });
  return fc.assert(property, { seed, numRuns, endOnFailure: true });
}

test(
  "snapshots in any order, with reruns, corrections, undo and withdrawal, give the model's table",
  { timeout: 0 },
  () => agreesWithModel({ missing: "close" }, [...nightOperations, [2, ofLoadedNight("withdraw")]], sequences + 1),
);

test("partial files, with reruns, corrections and undo, give the model's table", { timeout: 0 }, () =>
  agreesWithModel({ missing: "keep" }, nightOperations),
);

test("rows with their own dates, in any order, give the model's table", { timeout: 0 }, () =>
  agreesWithModel({ missing: "keep", dateColumn: "at" }, [
    [5, operation("dated", { day, rows: datedFile })],
    [1, ofLoadedNight("dated")],
    [1, operation("undo")],
  ]),
);
