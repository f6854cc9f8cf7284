/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { PasswordPage } from "../../../views/sign-in/password-page";
import { SetupPage } from "../../../views/sign-in/setup-page";
import { SignInPage } from "../../../views/sign-in/sign-in-page";
import type { Identity } from "../../identity/create-identity";
import { authenticated, permitAll } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import type { Fields } from "./fields";
import { redirect } from "./responses";
import { publicRoute, type Route, route } from "./route";
import type { Site } from "./site";
import type { Visit } from "./visit";

const meant = (reason: string) => ({ acknowledge: { "public-write": reason } });

/** The ways in and out: a password, an outside provider, the first-run link and a set-password link. */
export function signInRoutes(site: Site, identity: Identity): Route[] {
  const { at } = site;
  const { cookies, links, setup, codeFlow } = identity;

  const signInPage = (next: string | undefined, username?: string, failure?: string): VNode => (
    <SignInPage
      {...{ next, username, failure }}
      provider={codeFlow?.label}
      awaitsSetup={identity.setupToken() !== undefined}
    />
  );

  /** No CSRF token exists before a sign-in, so the Origin is what shows that the form was ours. */
  async function submit(
    visit: Visit,
    enter: (fields: Fields) => Promise<string[]>,
    again: (fields: Fields, failure: string) => Promise<VNode> | VNode,
  ): Promise<Response> {
    if (!identity.authenticator.isOwnOrigin(visit.request))
      throw new Problem(
        403,
        "foreign-origin",
        "This form was not sent from this site. If it runs behind a proxy, set publicUrl.",
      );
    const fields = await visit.fields();
    try {
      return redirect(visit.request, site.returnAddress(fields.text("next")), { cookies: await enter(fields) });
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return visit.page(await again(fields, error.message), error.status, error.headers);
    }
  }

  async function passwordPage(token: string, failure?: string): Promise<VNode> {
    const link = await links.peek(token);
    if (!link)
      throw new Problem(410, "invalid-link", "This link was used, or has expired. Ask an administrator for a new one.");
    return <PasswordPage token={token} username={link.username} failure={failure} />;
  }

  async function setupPage(token: string, username?: string, failure?: string): Promise<VNode> {
    if (await setup.accepts(token)) return <SetupPage {...{ token, username, failure }} />;
    const why = (await setup.isOpen())
      ? "This is not the set-up link. Use the one that the server printed at its latest start."
      : "Set-up is finished. Sign in as the administrator.";
    throw new Problem(410, "invalid-link", why);
  }

  const provider = (flow: NonNullable<Identity["codeFlow"]>): Route[] => [
    publicRoute(http("GET", at("/oidc/start"), permitAll), async ({ request, query }) => {
      const { location, cookies } = await flow.begin(request, site.returnAddress(query.next));
      return redirect(request, location, { cookies });
    }),
    publicRoute(http("GET", at("/oidc/callback"), permitAll), async (visit) => {
      try {
        const { returnTo, cookies } = await flow.finish(visit.request);
        return redirect(visit.request, site.returnAddress(returnTo), { cookies });
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        return visit.page(signInPage(undefined, undefined, error.message), error.status);
      }
    }),
  ];

  return [
    publicRoute(http("GET", at("/login"), permitAll), (visit) => visit.page(signInPage(visit.query.next))),
    publicRoute(http("POST", at("/login"), permitAll, meant("Signing in.")), (visit) =>
      submit(
        visit,
        (fields) =>
          cookies.login(visit.request, { username: fields.text("username"), password: fields.text("password") }),
        (fields, failure) => signInPage(fields.text("next"), fields.text("username"), failure),
      ),
    ),
    route(http("POST", at("/logout"), authenticated), async ({ request, credential }) =>
      redirect(request, at("/login"), { cookies: credential && (await cookies.logout(request, credential)) }),
    ),
    publicRoute(http("GET", at("/setup"), permitAll), async (visit) =>
      visit.page(await setupPage(visit.query.token ?? "")),
    ),
    publicRoute(http("POST", at("/setup"), permitAll, meant("It takes the one-time set-up token.")), (visit) =>
      submit(
        visit,
        async (fields) => {
          const account = {
            token: fields.text("token"),
            username: fields.text("username"),
            password: fields.newPassword(),
          };
          return cookies.start(visit.request, (await setup.redeem(account)).userId);
        },
        (fields, failure) => setupPage(fields.text("token"), fields.text("username"), failure),
      ),
    ),
    publicRoute(http("GET", at("/password"), permitAll), async (visit) =>
      visit.page(await passwordPage(visit.query.token ?? "")),
    ),
    publicRoute(http("POST", at("/password"), permitAll, meant("It takes a one-time password token.")), (visit) =>
      submit(
        visit,
        async (fields) => {
          const { userId } = await links.redeem({ token: fields.text("token"), password: fields.newPassword() });
          return cookies.start(visit.request, userId);
        },
        (fields, failure) => passwordPage(fields.text("token"), failure),
      ),
    ),
    ...(codeFlow ? provider(codeFlow) : []),
  ];
}
