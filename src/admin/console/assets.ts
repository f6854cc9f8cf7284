import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const PUBLIC = join(import.meta.dir, "../../../public");
const STYLES = ["base", "layout", "controls", "feedback", "data", "tree", "reports"];

interface Bundle {
  /** Changes with any file, so that browsers may keep each address for ever. */
  readonly version: string;
  readonly files: ReadonlyMap<string, string>;
}

let bundle: Bundle | undefined;

/** The console's styles, scripts and icon, read from the installed package on first use. */
export function assets(): Bundle {
  bundle ??= readBundle();
  return bundle;
}

function readBundle(): Bundle {
  const read = (...path: string[]): string => readFileSync(join(PUBLIC, ...path), "utf8");
  const files = new Map([
    ["console.css", STYLES.map((name) => read("styles", `${name}.css`)).join("\n")],
    ["icon.svg", read("icon.svg")],
    ["htmx.js", readFileSync(Bun.resolveSync("htmx.org/dist/htmx.min.js", import.meta.dir), "utf8")],
  ]);
  for (const name of readdirSync(join(PUBLIC, "scripts")).sort()) files.set(name, read("scripts", name));
  return { version: Bun.hash([...files.values()].join()).toString(36), files };
}
