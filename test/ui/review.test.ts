import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { expect, onTestFinished, test } from "vitest";
import { firms, HEADER, textOf } from "../commands/review/project.ts";
import { serve } from "../commands/review/serve.ts";
import { launchChromium } from "./chromium.ts";

const MARKUP = "</script><img src=x onerror=alert(1)>";
const DETAILS = { primary: { path: "p.csv", details: ["city"] }, secondary: { path: "s.csv", details: ["town"] } };

async function open(project, options = {}) {
  await project.run("2024-01-01");
  const { url } = await serve(project);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const context = await browser.newContext(options);
  const strays = [];
  context.on("request", (request) => request.url().startsWith(url) || strays.push(request.url()));
  for (const kind of ["dialog", "weberror"]) context.on(kind, () => strays.push(kind));
  const tab = async (hash = "#t") => {
    const page = await context.newPage();
    await page.goto(url + hash);
    return page;
  };
  return { tab, strays };
}

const shows = (page, name) => page.locator(".body[aria-busy=false] .record h3", { hasText: name }).first().waitFor();
const says = (page, text) => page.getByRole("status").filter({ hasText: text }).waitFor();

async function faultsOf(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run());
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
  return [...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), ...(overflow ? ["too wide"] : [])];
}

test("a queue is settled by keyboard alone, and the next run applies it", async () => {
  const project = await firms(DETAILS);
  const { tab, strays } = await open(project);
  const page = await tab("");
  const { keyboard } = page;
  await page.getByRole("link", { name: "t", exact: true }).waitFor();
  await keyboard.press("Tab");
  await keyboard.press("Enter");
  await shows(page, "Maple Transit");
  expect(await page.locator(".record").allInnerTexts()).toEqual([
    expect.stringMatching(/code\s+c\s+city\s+Lyon/),
    expect.stringMatching(/town\s+Perth/),
  ]);
  await page.getByText('linked to secondary id "30" by the code "c"').waitFor();

  await keyboard.type("rbilling's slip, really\nb");
  await shows(page, "Quill Press");
  expect(await page.locator(".record mark").allInnerTexts()).toEqual(["The", "Ltd"]);
  await keyboard.press("b");
  await shows(page, "Kestrel Labs");
  await keyboard.press("u");
  await shows(page, "Quill Press");
  expect(textOf(project)).toBe(`${HEADER}\n3,30,block,"billing's slip, really",DAY\n`);

  await keyboard.press("s");
  await shows(page, "Kestrel Labs");
  await keyboard.press("1");
  await shows(page, "Osprey Freight");
  await keyboard.press("Escape");
  await shows(page, "Kestrel Labs");
  await keyboard.press("a");
  await page.getByRole("button", { name: "Link 2 pairs" }).waitFor();
  await keyboard.type("looked over\n");
  await page.getByText("4 of 4 settled").waitFor();

  await keyboard.type("/vesta\n");
  await shows(page, "Vesta Glass");
  await keyboard.press("f");
  await page.getByRole("dialog").waitFor();
  await keyboard.type("alder");
  await page.locator(".found", { hasText: "Alder Bakery" }).waitFor();
  await keyboard.press("Enter");
  await shows(page, "Alder Bakery");
  await keyboard.press("l");
  await says(page, "Linked Vesta Glass and Alder Bakery");

  expect(textOf(project).split("\n").slice(2)).toEqual([
    "2,20,link,looked over,DAY",
    "4,40,link,looked over,DAY",
    "6,60,link,,DAY",
    "",
  ]);
  expect((await project.run("2024-01-02")).links).toMatchObject({ linked: 5, doubtful: 0 });
  expect(strays).toEqual([]);
});

test.each(["before", "after"])("a search that is answered just %s a partner is chosen keeps the pair", async (when) => {
  const { tab } = await open(await firms());
  const page = await tab();
  const { keyboard } = page;
  await shows(page, "Maple Transit");
  await page.getByRole("searchbox").fill("maple");
  await expect.poll(() => page.locator("[data-number]").count(), { timeout: 30_000 }).toBe(1);
  const held = new Promise((hold) => page.route("**/list", hold));
  await page.getByRole("searchbox").fill("");
  const answer = async () => {
    await (await held).continue();
    await page.getByRole("button", { name: /Quill Press/ }).waitFor();
  };

  await keyboard.type("\nf");
  await page.getByRole("dialog").getByRole("textbox").fill("alder");
  await page.locator(".found", { hasText: "Alder Bakery" }).waitFor();
  if (when === "before") await answer();
  await keyboard.press("Enter");
  await shows(page, "Alder Bakery");
  if (when === "after") await answer();
  expect(await page.locator(".record h3").allInnerTexts()).toEqual(["Maple Transit", "Alder Bakery"]);
});

test("two tabs and an edit by hand lose nothing, and a contradiction is refused on the spot", async () => {
  const project = await firms();
  const { tab } = await open(project);
  const [first, second] = [await tab(), await tab()];
  for (const page of [first, second]) await shows(page, "Maple Transit");
  await first.keyboard.press("b");
  await shows(first, "Quill Press");
  await second.keyboard.press("l");
  await says(second, 'An override already blocks primary id "3" and secondary id "30"');
  appendFileSync(join(project.folder, "o.csv"), "6,60,block,by hand,\n");
  await second.getByRole("button", { name: /Kestrel Labs/ }).click();
  await shows(second, "Kestrel Labs");
  await Promise.all([first, second].map((page) => page.getByRole("button", { name: "Link", exact: true }).click()));
  for (const page of [first, second]) await page.getByText("4 of 4 settled").waitFor();
  expect(textOf(project).split("\n").slice(1, -1).sort()).toEqual([
    "2,20,link,,DAY",
    "3,30,block,,DAY",
    "4,40,link,,DAY",
    "6,60,block,by hand,",
  ]);
});

test.each([
  ["wide and light", 1280, "light"],
  ["narrow and dark", 360, "dark"],
])(
  "%s, every screen fits and passes an accessibility check, text stays text, and unsaved rows download",
  async (_, width, colorScheme) => {
    const project = await firms({ ...DETAILS, overrides: undefined });
    const id = "9".repeat(300);
    appendFileSync(join(project.folder, "p.csv"), `${id},m,${MARKUP},${MARKUP}\n`);
    appendFileSync(join(project.folder, "s.csv"), `=90,n,${MARKUP},\n`);
    const { tab, strays } = await open(project, { viewport: { width, height: 800 }, colorScheme });
    const page = await tab("");
    await page.getByText("Last night 2024-01-01").waitFor();
    expect(await faultsOf(page)).toEqual([]);
    await page.getByRole("link", { name: "t", exact: true }).click();
    await shows(page, "Maple Transit");
    expect(await faultsOf(page)).toEqual([]);

    await page.keyboard.press("j");
    await shows(page, MARKUP);
    await page.keyboard.press("l");
    await shows(page, "Quill Press");
    await page.keyboard.press("j");
    await shows(page, "Kestrel Labs");
    await page.getByText("overrides: { path: overrides.csv }").waitFor();
    expect(await faultsOf(page)).toEqual([]);
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "Download the rows" }).click(),
    ]);
    expect(readFileSync(await download.path(), "utf8")).toContain(`${HEADER}\n${id},'=90,link,,`);

    for (const key of ["a", "f"]) {
      await page.keyboard.press(key);
      await page.locator("dialog li").first().waitFor();
      expect(await faultsOf(page)).toEqual([]);
      await page.keyboard.press("Escape");
      await page.locator("dialog").waitFor({ state: "detached" });
    }
    expect(strays).toEqual([]);
  },
);
