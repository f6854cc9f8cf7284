import { can, defineCatalog, definePolicy, http } from "../../src";
import { readTsv } from "../support/fixtures";

export const githubRoutes = readTsv("github-routes.tsv").map(([method, path, area]) => ({
  method: method!,
  path: path!,
  area: area!,
}));

/** One rule for each route, in the order given, each with a permission of its own. */
export function ruleForEach(routes: typeof githubRoutes) {
  const areas = Object.entries(Object.groupBy([...routes.keys()], (line) => routes[line]!.area));
  const scopesOf = (lines: number[]) => Object.fromEntries(lines.map((line) => [`route-${line}`, {}]));
  const catalog = defineCatalog(Object.fromEntries(areas.map(([area, lines]) => [area, { scopes: scopesOf(lines!) }])));
  return definePolicy(catalog, {
    github: routes.map(({ method, path, area }, line) => http(method, path, can(`${area}:route-${line}`))),
  });
}
