import { builtInCategories } from "../catalog/built-in";
import type { Catalog } from "../catalog/catalog";
import type { Category } from "../catalog/tree";
import type { Endpoint } from "../policy/endpoint";
import { type Pattern, parsePattern, type Segment } from "../policy/pattern";

/** Source code for a rule that matches one shape of an endpoint. `access` is source code too. */
export function ruleSource({ transport, method }: Endpoint, shape: Pattern, access: string): string {
  const pattern = JSON.stringify(patternSource(shape));
  if (transport === "http") return `http("${method === "ALL" ? "*" : method}", ${pattern}, ${access})`;
  if (method === "SUBSCRIBE" || method === "SEND") return `${method.toLowerCase()}(${pattern}, ${access})`;
  return `frames("${method}", ${access})`;
}

/** Suggests rules that cover an endpoint. Where no permission fits, the rule is `denyAll`, which is safe to paste. */
export function ruleSuggester(catalog: Catalog): (endpoint: Endpoint) => string[] {
  const own = [...catalog.categories.values()].filter(({ key }) => !Object.hasOwn(builtInCategories, key));
  const categories = new Map(own.map((category) => [stem(category.key), category]));
  return (endpoint) =>
    endpoint.shapes.map((shape) => {
      const permission = guessPermission(categories, endpoint.method, shape.segments);
      return ruleSource(endpoint, shape, permission ? `can("${permission}")` : "denyAll");
    });
}

function patternSource({ segments }: Pattern): string {
  const texts: string[] = [];
  for (const segment of segments) {
    const text = segmentSource(segment);
    texts.push(isWritable(`/${[...texts, text].join("/")}`) && !text.includes("/") ? text : "*");
  }
  return `/${texts.join("/")}`;
}

function segmentSource(segment: Segment): string {
  if (segment.kind === "literal") return segment.text;
  if (segment.kind === "glob") return segment.parts.join("*");
  if (segment.kind === "many") return "**";
  return segment.name ? `{${segment.name}}` : "*";
}

/** A route may hold what a pattern cannot, such as a brace or one name twice. */
function isWritable(source: string): boolean {
  try {
    parsePattern(source);
    return true;
  } catch {
    return false;
  }
}

/** The category is the last that the path names. The scope is one that the path names after it, or the method's. */
function guessPermission(
  categories: ReadonlyMap<string, Category>,
  method: string,
  segments: readonly Segment[],
): string | undefined {
  const words = segments.map((segment) => (segment.kind === "literal" ? stem(segment.text) : undefined));
  const at = words.findLastIndex((word) => word !== undefined && categories.has(word));
  const permissions = categories.get(words[at] ?? "")?.permissions ?? [];
  const after = words.slice(at + 1);
  const wanted = [...after.toReversed(), ...scopesFor(method, after.includes(undefined))];
  return wanted.flatMap((word) => permissions.find(({ scope }) => stem(scope) === word)?.key ?? [])[0];
}

function scopesFor(method: string, namesOneRecord: boolean): string[] {
  if (["GET", "HEAD", "SUBSCRIBE"].includes(method)) return [namesOneRecord ? "detail" : "list", "read"].map(stem);
  if (["POST", "SEND"].includes(method)) return [namesOneRecord ? "update" : "create", "write"].map(stem);
  if (["PUT", "PATCH"].includes(method)) return ["update", "write"].map(stem);
  return method === "DELETE" ? ["delete", "write"].map(stem) : [];
}

/** The same for a word and its English plural: `journal-entry`, `journalEntries`, `journal_entries`. */
function stem(word: string): string {
  return word
    .toLowerCase()
    .replace(/[-_.]/g, "")
    .replace(/y$/, "i")
    .replace(/[es]+$/, "");
}
