import { isIP } from "node:net";
import { type ExplainedPart, explain } from "../../analysis/explain";
import { formatExplanation } from "../../analysis/format-explanation";
import type { Holdings } from "../../analysis/grant-chain";
import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Catalog } from "../../catalog/catalog";
import { Decider } from "../../policy/decider";
import { transportOf } from "../../policy/policy";
import { anonymousPrincipal, Principal } from "../../policy/principal";
import { decodeSegment } from "../../policy/route";
import { type Colour, type Command, exitCodes, type Invocation, readArguments, usageError } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";

const COLOURS: Record<ExplainedPart["verdict"], Colour> = {
  grant: "green",
  deny: "red",
  error: "red",
  abstain: "yellow",
  skipped: "dim",
};

export default {
  summary: "Show how one request or frame is decided, and why",
  usage: "MODULE METHOD PATH",
  help: `METHOD is an HTTP method, or a frame type such as SUBSCRIBE. The caller is anonymous
unless an option describes them. Custom checks are run.

${MODULE_HELP}

Exit code 1 means that the call is denied.`,
  options: {
    grants: { value: "LIST", description: "Permissions that the caller holds, such as note:read,note:create." },
    roles: { value: "LIST", description: `Role names, for hasRole. Only "${ADMIN_ROLE}" brings permissions with it.` },
    assigned: { value: "LIST", description: "Records that the caller is assigned to, such as note:42." },
    user: { value: "NAME", description: "The caller's name. Alone, it gives a signed-in caller with no grants." },
    ip: { value: "ADDRESS", description: "The caller's address, for hasIp. Default: 127.0.0.1." },
  },
  async run(invocation) {
    const { args } = invocation;
    const pathless = args.length === 2 && /^(?:CONNECT|UNSUBSCRIBE|DISCONNECT)$/i.test(args[1] ?? "");
    const [modulePath, method, target] = readArguments(pathless ? [...args, "/"] : args, "MODULE", "METHOD", "PATH");
    if (!/^[A-Za-z][A-Za-z-]*$/.test(method)) throw usageError(`"${method}" is not a method or a frame type.`);
    const ip = invocation.option("ip") ?? "127.0.0.1";
    if (!isIP(ip)) throw usageError(`--ip takes an address, and "${ip}" is not one.`);
    const transport = transportOf(method.toUpperCase());
    if (!target.startsWith("/")) throw usageError(`PATH must start with "/", and "${target}" does not.`);
    const path = transport === "http" ? decodePath(target) : target;

    const { policy, endpoints } = await loadApplication(modulePath);
    const { principal, holdings } = readCaller(policy.catalog, invocation);
    const request = transport === "http" ? new Request(`http://localhost${target}`, { method }) : undefined;
    const explanation = await explain(
      new Decider(policy),
      { method, path, principal, ip, request },
      { endpoints, holdings },
    );
    invocation.answer(
      explanation,
      formatExplanation(explanation, principal, (text, verdict) => invocation.paint(COLOURS[verdict], text)),
    );
    return explanation.allowed ? exitCodes.ok : exitCodes.failed;
  },
} satisfies Command;

function decodePath(target: string): string {
  const segments = target.replace(/[?#].*/s, "").split("/");
  return segments
    .map((segment) => {
      const text = decodeSegment(segment);
      if (text === undefined) throw usageError(`"${segment}" in PATH is not valid percent-encoding.`);
      if (text === "." || text === "..")
        throw usageError(`No request is decided on a "${text}" segment. Take it out of PATH.`);
      return text.replaceAll("/", "%2F");
    })
    .join("/");
}

function readCaller(catalog: Catalog, { option }: Invocation): { principal: Principal; holdings?: Holdings } {
  if (["grants", "roles", "assigned", "user"].every((name) => option(name) === undefined)) {
    return { principal: anonymousPrincipal(catalog) };
  }
  const list = (name: string): string[] =>
    (option(name) ?? "")
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  const permissions = list("grants").map((spelling) => {
    const permission = catalog.find(spelling);
    if (!permission) throw usageError(`--grants names "${spelling}", which the catalog does not have.`);
    return permission.key;
  });
  const records = list("assigned");
  const wrong = records.find((record) => !catalog.categories.has(/^([^:]+):./.exec(record)?.[1] ?? ""));
  if (wrong)
    throw usageError(`--assigned takes a category of the catalog and an id, as in note:42. "${wrong}" is not that.`);
  const roles = list("roles");
  const username = option("user") ?? "someone";
  const principal = new Principal(catalog, {
    kind: "user",
    id: username,
    username,
    roles: new Set(roles),
    grants: roles.includes(ADMIN_ROLE) ? catalog.everything : catalog.expand(permissions),
    assignments: { has: (category, recordId) => records.includes(`${category}:${recordId}`) },
  });
  return { principal, holdings: { roles, permissions, role: () => undefined } };
}
