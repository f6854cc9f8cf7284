import type { AdminOptions } from "../admin/create-admin";
import type { BodyLimits } from "../http/body-limits";
import type { ApiInfo } from "../http/openapi";
import type { IdentityOptions } from "../identity/options";
import type { Access } from "../policy/access";
import type { Policy } from "../policy/policy";
import type { DecisionEvent } from "../policy/traffic";
import type { RealtimeOptions } from "../realtime/options";
import type { Clock } from "../support/clock";
import type { LogFormat, Logger } from "../support/logger";

/** Where one part of Portcullis's own endpoints lives, and who may reach it. */
export interface PartOptions<P extends string = string> {
  /** The part's path, or the prefix of its paths. */
  readonly prefix?: string;
  /**
   * An expression replaces the access of the part's guarded endpoints, and leaves public ones such as sign-in alone.
   * A function is asked about every endpoint: `(own) => allOf(hasIp("10.0.0.0/8"), own)`.
   */
  readonly access?:
    | Access<P>
    | ((own: Access<never>, endpoint: { readonly method: string; readonly path: string }) => Access<P>);
}

/** The options of `portcullis()`. Where an environment variable is named, it stands in for a missing option. */
export interface GateOptions<P extends string = string> extends IdentityOptions, AdminOptions<NoInfer<P>> {
  readonly policy: Policy<P>;
  /** `PORT`: where `gate.listen(app)` binds when it is given no port. Default: 3000. */
  readonly port?: number | string | undefined;
  /** `HOST`. Default: the application's `serve.hostname`, or every interface, as in Elysia. */
  readonly host?: string | undefined;
  /** `DATABASE_URL`. Without one, the embedded database is used. */
  readonly databaseUrl?: string | undefined;
  /** `PORTCULLIS_DATA_DIR`: the embedded database's folder, or `":memory:"`. Default: `.portcullis`. */
  readonly dataDir?: string | undefined;
  /** `PORTCULLIS_PUBLIC_URL`: the address that browsers use, such as `https://app.example.com`. */
  readonly publicUrl?: string | undefined;
  /** `PORTCULLIS_TRUSTED_PROXIES`: the addresses or CIDR ranges whose forwarded headers count. */
  readonly trustedProxies?: readonly string[] | undefined;
  /** `PORTCULLIS_LOG`, or a logger of your own. Default: `"json"` when `NODE_ENV` is `production`, else `"text"`. */
  readonly logger?: Logger | LogFormat | undefined;
  /** Hears every decision on a request or a frame. It cannot change one. */
  readonly onDecision?: (event: DecisionEvent) => unknown;
  readonly limits?: Partial<BodyLimits>;
  /** How long `close` waits for requests in flight. Default: 10,000. */
  readonly drainTimeoutMs?: number;
  /** Judges every expiry. For tests. Default: `Date.now`. */
  readonly clock?: Clock;

  /** Login, refresh and logout, at `/auth`. `false` turns a part off. */
  readonly auth?: false | PartOptions<NoInfer<P>>;
  /** The JSON API for roles and users, at `/admin/api`. */
  readonly api?: false | PartOptions<NoInfer<P>>;
  /** The console, at `/admin`. */
  readonly console?: false | PartOptions<NoInfer<P>>;
  /** The OpenAPI page, at `/swagger`. */
  readonly docs?: false | (PartOptions<NoInfer<P>> & { readonly info?: ApiInfo });
  /** STOMP, at `/ws`. `access` is the rule for CONNECT. */
  readonly realtime?: false | (PartOptions<NoInfer<P>> & RealtimeOptions);
  /** Prometheus metrics, at `/admin/metrics`. */
  readonly metrics?: false | PartOptions<NoInfer<P>>;
  /** Liveness and readiness, at `/admin/health/live` and `/admin/health/ready`. */
  readonly health?: false | PartOptions<NoInfer<P>>;
}
