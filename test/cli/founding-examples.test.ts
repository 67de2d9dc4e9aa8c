import { expect, test } from "vitest";
import { withCommandLine } from "./command-line.ts";

const LINK_HEADER = "primary_id,secondary_id,textcode,primary_name,secondary_name,from_date,to_date";
const words = (text) => text.split(" ");

test("key pairs: an id that one of its codes links gets no unlinked row for the others", async () => {
  const { project, keytrail } = await withCommandLine({
    name: "keys",
    kind: "crosswalk",
    primary: { path: "p.csv", id: "dataset1_key" },
    secondary: { path: "s.csv", id: "dataset3_key" },
  });
  project.write(
    "p.csv",
    ...words("dataset1_key,textcode 1,textcode1 2,textcode2 3,textcode3 4,textcode4 1,textcode11 2,textcode22"),
  );
  project.write("s.csv", ...words("dataset3_key,textcode 5,textcode2 6,textcode4 7,textcode7 8,textcode8"));
  const { code, lines } = await keytrail("run job.yaml --date 2024-01-01 --json");
  expect([code, JSON.parse(lines)]).toEqual([
    0,
    {
      status: "applied",
      job: "keys",
      date: "2024-01-01",
      table: "public.keys",
      changes: { added: 6, changed: 0, closed: 0, unchanged: 0, rejected: 0 },
      links: { linked: 2, doubtful: 0, unlinkedPrimary: 2, unlinkedSecondary: 2 },
      holds: [],
      warnings: [],
    },
  ]);
  const rows = words("1,,,, 2,5,textcode2,, 3,,,, 4,6,textcode4,, ,7,,, ,8,,,");
  expect((await keytrail("export job.yaml")).lines).toEqual([LINK_HEADER, ...rows.map((row) => `${row},2024-01-01,`)]);
});

test("aliases and collisions: a colliding alias goes, and the primary row keeps its code", async () => {
  const { project, keytrail } = await withCommandLine({
    name: "customers",
    kind: "crosswalk",
    primary: { path: "p.csv", id: "dataset1_id" },
    aliases: { path: "a.csv", id: "dataset1_id" },
    secondary: { path: "s.csv", id: "dataset3_id" },
  });
  project.write(
    "p.csv",
    ...words("dataset1_id,textcode,name 1,tc1,Name1 2,tc2,Name2 3,tc3,Name3 4,tc4,Name4 5,tc5,Name5"),
  );
  project.write(
    "a.csv",
    ...words(
      "dataset1_id,textcode,name 1,tc1a,Name1a 2,tc2,Name2a 3,tc3b,Name3b 5,tc5,Name5a 5,tc5b,Name5b 6,tc2,Name2b",
    ),
  );
  project.write(
    "s.csv",
    ...words("dataset3_id,textcode,name 10,tc1,T1 20,tc2,T2 30,tc3b,T3 40,tc4,T4 41,tc4,T4b 50,tc5,T5 70,tc7,T7"),
  );
  expect((await keytrail("run job.yaml --date 2024-01-01")).code).toBe(0);
  const rows = words(
    "1,10,tc1,Name1,T1 2,20,tc2,Name2,T2 3,30,tc3b,Name3,T3 4,,,Name4, 5,50,tc5,Name5,T5 ,40,,,T4 ,41,,,T4b ,70,,,T7",
  );
  expect(await project.history()).toEqual(rows.map((row) => `${row},2024-01-01,`));
});

test("history: dated rows are laid over an initial history, in lower case, and a rerun changes nothing", async () => {
  const { project, keytrail } = await withCommandLine({
    source: { path: "current.csv" },
    initial: { path: "historical.csv" },
    dateColumn: "processing_date",
    lowercase: true,
  });
  project.write(
    "historical.csv",
    "id,col1,col2,col3,processed,from_date,to_date",
    "1,A,X,Alpha,Red,2024-01-01,",
    "2,B,Y,Beta,Blue,2024-01-01,",
    "3,C,Z,Gamma,Green,2024-01-01,",
    "4,D,W,Delta,Yellow,2023-12-31,2024-01-01",
  );
  project.write(
    "current.csv",
    "id,col1,col2,col3,processed,processing_date",
    "1,A,X,Alpha,Crimson,2024-01-04",
    "2,B,Y,Beta,Blue,2024-01-01",
    "3,C,Z,Gamma,Emerald,2024-01-03",
    "5,E,V,Epsilon,Purple,2024-01-01",
  );
  expect((await keytrail("run job.yaml")).lines).toEqual([
    expect.stringMatching(/applied: 1 added, 2 changed, 0 closed, 1 unchanged$/),
  ]);
  expect((await project.run()).status).toBe("unchanged");
  expect(await project.history()).toEqual([
    "1,a,x,alpha,red,2024-01-01,2024-01-03",
    "1,a,x,alpha,crimson,2024-01-04,",
    "2,b,y,beta,blue,2024-01-01,",
    "3,c,z,gamma,green,2024-01-01,2024-01-02",
    "3,c,z,gamma,emerald,2024-01-03,",
    "4,d,w,delta,yellow,2023-12-31,2024-01-01",
    "5,e,v,epsilon,purple,2024-01-01,",
  ]);
});
