import { ownRoutes, type Part } from "../http/part";
import { can } from "../policy/access";
import type { Endpoint } from "../policy/endpoint";
import { http } from "../policy/matchers";
import type { Counts, Traffic } from "../policy/traffic";
import type { Realtime } from "../realtime/create-realtime";

export interface MetricsDeps {
  readonly traffic: Traffic;
  readonly realtime: Pick<Realtime, "totals">;
  sealed(): { readonly endpoints: readonly Endpoint[] };
}

type Sample = readonly [labels: Readonly<Record<string, string>>, value: number];

/** Prometheus's text format. Labels come from declared endpoints alone, so that callers cannot multiply the series. */
export function createMetricsPart(path: string, deps: MetricsDeps): Part {
  const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8" };
  return {
    routes: ownRoutes().get(path, () => new Response(render(deps), { headers }), {
      detail: { summary: "Prometheus metrics", tags: ["Operation"] },
    }),
    rules: [http("GET", path, can("coverage:metrics"))],
  };
}

function render({ traffic, realtime, sealed }: MetricsDeps): string {
  const byOutcome = (labels: Sample[0], counts: Counts): Sample[] =>
    Object.entries(counts).flatMap(([outcome, value]): Sample[] =>
      value > 0 ? [[{ ...labels, outcome }, value]] : [],
    );
  const decisions = sealed().endpoints.flatMap((endpoint) =>
    byOutcome(
      { transport: endpoint.transport, method: endpoint.method, endpoint: endpoint.path },
      traffic.countsOf(endpoint),
    ),
  );
  const totals = realtime.totals();
  return [
    metric("decisions_total", "Decisions on declared endpoints.", decisions),
    metric("undeclared_total", "Decisions on destinations that nobody declared.", byOutcome({}, traffic.undeclared)),
    metric("sockets", "Open WebSockets.", [
      [{ kind: "stomp" }, totals.sockets],
      [{ kind: "plain" }, totals.plainSockets],
    ]),
    metric("subscriptions", "Open subscriptions.", [[{}, totals.subscriptions]]),
    metric("messages_published_total", "Messages published.", [[{}, totals.published]]),
    metric("messages_delivered_total", "Messages written to a subscriber.", [[{}, totals.delivered]]),
    metric("messages_dropped_total", "Messages that were not delivered.", [[{}, totals.dropped]]),
    metric("subscriptions_revoked_total", "Subscriptions ended by a loss of access.", [[{}, totals.revoked]]),
    metric("slow_readers_total", "Sockets closed for reading too slowly.", [[{}, totals.slowReaders]]),
  ].join("");
}

function metric(name: string, help: string, samples: readonly Sample[]): string {
  const full = `portcullis_${name}`;
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(
      ([key, text]) => `${key}="${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`,
    );
    return `${full}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP ${full} ${help}\n# TYPE ${full} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}
