import { expect, test } from "vitest";
import { newDatabase, query } from "../support/database.ts";
import { newProject } from "../support/project.ts";
import { expectEveryCommandToWork, jobAt } from "./every-command.ts";

/** A new database in which a new role has nothing but `grants`. */
async function roleWith(grants) {
  const admin = await newDatabase();
  const url = new URL(admin);
  const database = url.pathname.slice(1);
  const role = `loader_${database}`;
  await query(
    admin,
    `create role ${role} login password 'hunter2';
     revoke all on database ${database} from public; revoke all on schema public from public;
     ${grants(database, role)}`,
  );
  return Object.assign(url, { username: role, password: "hunter2" }).href;
}

test("a role that is no superuser, and may not make schemas, does everything with the documented grants", async () => {
  const url = await roleWith(
    (database, role) => `
      grant connect, temporary on database ${database} to ${role};
      grant usage, create on schema public to ${role};
      create schema keytrail authorization ${role}`,
  );
  await expectEveryCommandToWork(await jobAt(url));
});

test("a role that may make schemas makes the ledger's and the table's", async () => {
  const url = await roleWith((database, role) => `grant connect, temporary, create on database ${database} to ${role}`);
  const { keytrail, write } = await jobAt(url, { table: "mart.items" });
  write("2024-01-01", "id,v", "a,1");
  expect(await keytrail("run", "--date", "2024-01-01")).toMatchObject({ code: 0 });
  expect(await query(url, "select id, v from mart.items")).toEqual(["a,1"]);
});

test("a missing grant is named, with the way out and no password, and nothing is written", async () => {
  const url = await roleWith((database, role) => `grant connect, temporary, create on database ${database} to ${role}`);
  const { keytrail, write } = await jobAt(url);
  write("2024-01-01", "id,v", "a,1");
  const { code, err } = await keytrail("run", "--date", "2024-01-01");
  expect([code, err]).toEqual([1, expect.stringMatching(/permission denied for schema public.*deployment\.md/s)]);
  expect(err).not.toContain("hunter2");
  expect(await query(url, "select count(*) from pg_namespace where nspname = 'keytrail'")).toEqual(["0"]);
});

test("a table whose row-level security applies to the role is refused", async () => {
  const url = await roleWith((database, role) => `grant connect, temporary, create on database ${database} to ${role}`);
  const project = await newProject({ target: { table: "mart.t" } }, { url });
  await project.night("2024-01-01", "id,v", "1,A");
  await project.sql("alter table mart.t enable row level security, force row level security");
  await expect(project.night("2024-01-02", "id,v", "1,B")).rejects.toThrow(/row-level security/);
});

test("a table in a publication of all tables can be changed", async () => {
  const project = await newProject();
  await project.sql("create publication everything for all tables");
  await project.night("2024-01-01", "id,v", "1,A");
  await project.night("2024-01-02", "id,v", "1,B");
  await project.undo();
  expect(await project.history()).toEqual(["1,A,2024-01-01,"]);
});
