import type { Query } from "../../../views/ui/viewer";

/** Where the console is mounted. Every address that it sends is made here, so all follow a moved prefix. */
export class Site {
  readonly #prefix: string;

  constructor(
    prefix: string,
    readonly docsPath: string | undefined,
  ) {
    this.#prefix = prefix.replace(/\/$/, "");
  }

  /** The full address of a path below the prefix. Empty values are left out of the query. */
  readonly at = (path: string, query: Query = {}): string => {
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query))
      if (value !== undefined && value !== "") search.set(name, `${value}`);
    return `${path === "/" ? this.#prefix || "/" : this.#prefix + path}${search.size > 0 ? `?${search}` : ""}`;
  };

  /** The reverse of `at`. */
  below(pathname: string): string {
    return pathname.slice(this.#prefix.length).replace(/\/$/, "") || "/";
  }

  /** `wanted` if it is a path of this site, and otherwise the overview. */
  returnAddress(wanted: string | undefined): string {
    const url = wanted?.startsWith("/") ? parseLocal(wanted) : undefined;
    // `/.//host` stays here as it is parsed, but leaves once its tidied path is sent to a browser.
    return url?.origin === NOWHERE && !url.pathname.startsWith("//")
      ? url.pathname + url.search + url.hash
      : this.at("/");
  }
}

const NOWHERE = "http://site.invalid";

const parseLocal = (target: string): URL | undefined => URL.parse(target, NOWHERE) ?? undefined;

/** The path and query of an address. Its host is never read, as a request's may be anything. */
export function targetOf(address: string): URL {
  return URL.parse(NOWHERE + (/^[a-z]+:\/\/[^/]*(\/.*)/is.exec(address)?.[1] ?? "/")) ?? new URL(NOWHERE);
}
