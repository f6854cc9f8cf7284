import { expect, test } from "bun:test";
import { identitySettings } from "../../src/identity/settings";
import { SetupError } from "../../src/support/setup-error";

const oidc = { issuer: "https://id.example.com", audience: "api" };

test.each<[string, any]>([
  ["PORTCULLIS_SECRET", { secret: "hunter2" }],
  ["previousSecrets", { previousSecrets: ["hunter2"] }],
  ["PORTCULLIS_ADMIN_PASSWORD", { adminPassword: "hunter2" }],
  ["lifetimes.accessToken", { lifetimes: { accessToken: 0 } }],
  ["lifetimes.signIn", { lifetimes: { signIn: "30d" } }],
  ["lifetimes.token", { lifetimes: { token: 60 } }],
  ["loginLimits.perAddress", { loginLimits: { perAddress: 1.5 } }],
  ["credentialCacheSize", { credentialCacheSize: Number.POSITIVE_INFINITY }],
  ["allowedOrigins", { allowedOrigins: ["https://example.com/app"] }],
  ["allowedOrigins", { allowedOrigins: ["null"] }],
  ["authenticate", { authenticate: {} }],
  ["oidc.issuer", { oidc: { ...oidc, issuer: "http://id.example.com" } }],
  ["oidc.issuer", { oidc: { ...oidc, issuer: undefined } }],
  ["oidc needs an audience", { oidc: { issuer: oidc.issuer } }],
  ["oidc.audience", { oidc: { ...oidc, audience: "" } }],
  ["oidc.algorithms", { oidc: { ...oidc, algorithms: ["HS256"] } }],
  ["oidc.algorithms", { oidc: { ...oidc, algorithms: ["none"] } }],
  ["oidc.scope", { oidc: { ...oidc, scope: "profile" } }],
  ["oidc.roles", { oidc: { ...oidc, roles: { claim: "groups" } } }],
])("a bad value is refused by its name, without quoting a secret: %s", (name, options) => {
  expect(() => identitySettings(options)).toThrow(SetupError);
  expect(() => identitySettings(options)).toThrow(name);
  expect(() => identitySettings(options)).not.toThrow("hunter2");
});

test("what is left out keeps its default", () => {
  const { lifetimes } = identitySettings({ oidc, lifetimes: { accessToken: 60, cookie: undefined } });
  expect(lifetimes).toEqual({ accessToken: 60, signIn: 2_592_000, cookie: 43_200, link: 259_200 });
});
