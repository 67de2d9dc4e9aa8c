const wordsOf = (name: string): string => `regexp_extract_all(lower(strip_accents(${name})), '[\\pL\\pM\\pN]+')`;

/** Words in so many names that sharing one says nothing. */
export const commonWords = (rows: string): string => `
  with names as (
    select list_distinct(${wordsOf("concat_ws(' ', primary_name, secondary_name)")}) as words from ${rows})
  select word from (select unnest(words) as word from names)
  group by word having count(*) >= greatest(4, (select count(*) from names) / 200)`;

/** The links whose names share no word that counts. */
export const unalikeNames = (links: string): string => `
  from ${links} where primary_name <> secondary_name and list_has_all(
    (select coalesce(list(word), []) from common_words),
    list_intersect(${wordsOf("primary_name")}, ${wordsOf("secondary_name")}))`;
