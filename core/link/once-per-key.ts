import type { Engine } from "../engine/engine.ts";

type Aggregate = (value: string) => string;

/**
 * Makes the view `name`: `select key, values from rows group by key`. Nearly every key is on one row, and counting
 * costs a third of aggregating text, so only the repeated keys are aggregated. They are the table `<name>_repeats`.
 */
export async function oncePerKey(
  engine: Engine,
  name: string,
  rows: string,
  key: string,
  values: (min: Aggregate, max: Aggregate) => string,
): Promise<void> {
  const itself: Aggregate = (value) => value;
  const aggregated = values(
    (value) => `min(${value})`,
    (value) => `max(${value})`,
  );
  await engine.run(`
    create table ${name}_repeats as select ${key}, ${aggregated} from (${rows})
      semi join (select ${key} from (${rows}) group by ${key} having count(*) > 1) using (${key}) group by ${key};
    create view ${name} as select ${key}, ${values(itself, itself)} from (${rows})
      anti join ${name}_repeats using (${key}) union all from ${name}_repeats`);
}
