import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { repository } from "../support/readme-example";

const docs = [...new Bun.Glob("docs/*.md").scanSync(repository)];
const read = (page: string) => readFileSync(join(repository, page), "utf8");

function anchorsOf(page: string): string[] {
  const slug = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  return Array.from(read(page).matchAll(/^#+ (.*)$/gm), (heading) => slug(heading[1]!));
}

test("every link in the manual leads to a file and a heading", () => {
  const links = ["README.md", ...docs].flatMap((page) =>
    Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(docs.length);
  const leads = ({ target, anchor }: (typeof links)[number]) =>
    existsSync(join(repository, target)) && (!anchor || anchorsOf(target).includes(anchor));
  expect(links.filter((link) => !leads(link))).toEqual([]);
});

test("the README lists every page", () => {
  expect(docs.filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});
