import { Elysia, t } from "elysia";
import { ownRoutes, type Part } from "../http/part";
import { authenticated, permitAll } from "../policy/access";
import { http } from "../policy/matchers";
import type { IdentityDeps } from "./deps";
import type { FirstAdministrator } from "./first-administrator";
import type { Logins } from "./logins";
import type { PasswordLinks } from "./password-links";
import type { Passwords } from "./passwords";
import type { SignIns } from "./sign-ins";
import type { Tokens } from "./tokens";

interface Services {
  readonly logins: Logins;
  readonly tokens: Tokens;
  readonly signIns: SignIns;
  readonly passwords: Passwords;
  readonly links: PasswordLinks;
  readonly setup: FirstAdministrator;
}

const password = t.String({ description: "8 to 256 characters." });
const tokenPair = t.Object({
  token: t.String({ description: "Send it as `Authorization: Bearer TOKEN`." }),
  refreshToken: t.String({ description: "Holds for one refresh." }),
  expiresIn: t.Number({ description: "The seconds for which `token` holds." }),
});
const caller = t.Object({ username: t.String(), roles: t.Array(t.String()), permissions: t.Array(t.String()) });
const described = (summary: string) => ({ tags: ["Sign-in"], summary });

export function authRoutes(
  { catalog, paths }: IdentityDeps,
  { logins, tokens, signIns, passwords, links, setup }: Services,
): Part {
  const { auth } = paths;
  if (auth === undefined) return { routes: new Elysia(), rules: [] };

  const routes = ownRoutes()
    .onBeforeHandle(({ set }) => {
      set.headers["cache-control"] = "no-store";
    })
    .post(`${auth}/login`, async ({ request, body }) => tokens.issue(await logins.verify(request, body), request), {
      body: t.Object({ username: t.String(), password: t.String() }),
      response: tokenPair,
      detail: described("Log in with a password"),
    })
    .post(`${auth}/refresh`, ({ body }) => tokens.refresh(body.refreshToken), {
      body: t.Object({ refreshToken: t.String() }),
      response: tokenPair,
      detail: described("Exchange a refresh token for new tokens"),
    })
    .post(
      `${auth}/logout`,
      async ({ credential, set }) => {
        await signIns.logout(credential);
        set.status = 204;
      },
      { detail: described("End this sign-in") },
    )
    .get(
      `${auth}/me`,
      ({ principal }) => ({
        username: principal.username,
        roles: [...principal.roles].sort(),
        permissions: catalog.keysOf(principal.grants),
      }),
      { response: caller, detail: described("Who calls, and all that they hold") },
    )
    .post(
      `${auth}/password`,
      async ({ request, credential, body, set }) => {
        await passwords.change(request, credential, body);
        set.status = 204;
      },
      {
        body: t.Object({ currentPassword: t.String(), newPassword: password }),
        detail: described("Change one's own password, and end one's other sign-ins"),
      },
    )
    .post(
      `${auth}/set-password`,
      async ({ request, body }) => tokens.issue((await links.redeem(body)).userId, request),
      {
        body: t.Object({ token: t.String(), password }),
        response: tokenPair,
        detail: described("Set a password with a one-time link, and log in"),
      },
    )
    .post(`${auth}/setup`, async ({ request, body }) => tokens.issue((await setup.redeem(body)).userId, request), {
      body: t.Object({ token: t.String(), username: t.Optional(t.String()), password }),
      response: tokenPair,
      detail: described("Create the first administrator with the set-up link, and log in"),
    });

  const provedInBody = (path: string, proof: string) =>
    http("POST", `${auth}/${path}`, permitAll, { acknowledge: { "public-write": `The body must hold ${proof}.` } });

  return {
    routes,
    rules: [
      provedInBody("login", "a password"),
      provedInBody("refresh", "a refresh token"),
      provedInBody("set-password", "a one-time token"),
      provedInBody("setup", "a one-time token"),
      http("POST", `${auth}/logout`, authenticated),
      http("POST", `${auth}/password`, authenticated),
      http("GET", `${auth}/me`, authenticated),
    ],
  };
}
