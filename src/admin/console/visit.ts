import { h, type VNode } from "preact";
import { renderToString } from "preact-render-to-string";
import type { Listed, Paging } from "../../../views/ui/pager";
import { type Viewer, ViewerContext } from "../../../views/ui/viewer";
import type { Credential } from "../../identity/authenticator";
import type { Principal } from "../../policy/principal";
import { nameFromPath } from "../../store/names";
import type { Awaitable } from "../../support/awaitable";
import type { Page } from "../paging";
import { assets } from "./assets";
import { Fields } from "./fields";
import { redirect, respond } from "./responses";
import { type Site, targetOf } from "./site";

const HTML = { "content-type": "text/html; charset=utf-8" };
const LAST_PAGE = 1_000_000;

/** One request to the console: what it asks, and the ways to answer it. */
export class Visit {
  /** Without the empty values that unused filters send. */
  readonly query: Readonly<Record<string, string | undefined>>;
  readonly #path: string;

  constructor(
    private readonly site: Site,
    readonly request: Request,
    private readonly params: Readonly<Record<string, string>> = {},
  ) {
    const { pathname, searchParams } = targetOf(request.url);
    this.query = Object.fromEntries([...searchParams].filter(([, value]) => value !== ""));
    this.#path = site.below(pathname);
  }

  param(name: string): string {
    return nameFromPath(this.params[name] ?? "");
  }

  fields(): Promise<Fields> {
    return Fields.read(this.request);
  }

  paging(limit = 50, parameter = "page"): Paging {
    const page = Math.min(LAST_PAGE, Math.max(1, Math.trunc(Number(this.query[parameter])) || 1));
    return { offset: (page - 1) * limit, limit };
  }

  /** The page of a list that the address asks for. */
  async list<T>(load: (paging: Paging) => Awaitable<Page<T>>, limit?: number): Promise<Listed<T>> {
    const paging = this.paging(limit);
    return { ...(await load(paging)), paging };
  }

  page(view: VNode, status = 200, headers: Readonly<Record<string, string>> = {}): Response {
    return respond(`<!doctype html>${this.#render(view)}`, status, { ...headers, ...HTML });
  }

  /** Part of a page. The script lets htmx swap in an error only if it is marked as one of these. */
  fragment(view: VNode, status = 200): Response {
    return respond(this.#render(view), status, { ...HTML, "x-fragment": "true" });
  }

  /** Ends a change: on to a page of the console, which says what was done. */
  done(path: string, notice: string): Response {
    return redirect(this.request, this.site.at(path), { notice });
  }

  protected viewer(): Viewer {
    const { at, docsPath } = this.site;
    return {
      username: undefined,
      csrfToken: undefined,
      path: this.#path,
      query: this.query,
      docsPath,
      can: () => false,
      href: at,
      asset: (file) => at(`/assets/${assets().version}/${file}`),
    };
  }

  #render(view: VNode): string {
    return renderToString(h(ViewerContext.Provider, { value: this.viewer() }, view));
  }
}

export class SignedInVisit extends Visit {
  constructor(
    site: Site,
    request: Request,
    params: Readonly<Record<string, string>>,
    readonly principal: Principal,
    readonly credential: Credential | undefined,
  ) {
    super(site, request, params);
  }

  protected override viewer(): Viewer {
    const { principal, credential } = this;
    return {
      ...super.viewer(),
      username: principal.username,
      csrfToken: credential?.csrfToken,
      can: (permission) => principal.can(permission),
    };
  }
}
