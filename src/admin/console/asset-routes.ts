import { extname } from "node:path";
import { permitAll } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import { assets } from "./assets";
import { respond } from "./responses";
import { publicRoute, type Route } from "./route";
import type { Site } from "./site";

const TYPES: Readonly<Record<string, string>> = {
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

export function assetRoutes({ at }: Site): Route[] {
  return [
    publicRoute(http("GET", at("/assets/:version/:file"), permitAll), (visit) => {
      const { version, files } = assets();
      const body = files.get(visit.param("file"));
      if (body === undefined) return new Problem(404, "not-found", "The console has no such file.").toResponse();
      return respond(body, 200, {
        "content-type": `${TYPES[extname(visit.param("file"))]}; charset=utf-8`,
        // While instances of two releases run, one may be asked for the other's version.
        "cache-control": visit.param("version") === version ? "public, max-age=31536000, immutable" : "no-store",
      });
    }),
  ];
}
