/** A select list that both DuckDB and PostgreSQL take. Each format adds a nested value in its own way. */
export const EVERY_TYPE = `9007199254740993::bigint as id, ' Zoe\u0308\t' as name, '' as blank, 1::float8 as whole,
  1e-7::float8 as small, 0.1::float4 as single, -0.50::numeric(2, 2) as price, true as ok, date '2024-01-31' as day,
  timestamp '2024-01-31 12:00:00.25' as moment, timestamptz '2024-01-31 12:00:00+01' as instant, time '09:05:00' as clock`;

export const EVERY_TYPE_TEXTS = [
  ...["9007199254740993", "Zoë", null, "1", "0.0000001", "0.1", "-0.50", "true", "2024-01-31"],
  ...["2024-01-31 12:00:00.25", "2024-01-31 11:00:00+00", "09:05:00", '{"a":"é","b":[1,null]}'],
];
