const WORDS: Readonly<Record<string, string>> = {
  "role.create": "Created the role",
  "role.update": "Changed the role",
  "role.rename": "Renamed a role to",
  "role.restore": "Restored the role",
  "role.delete": "Deleted the role",
  "user.create": "Created the user",
  "user.update": "Changed the user",
  "user.set-roles": "Changed the roles of",
  "user.disable": "Disabled",
  "user.enable": "Enabled",
  "user.delete": "Deleted the user",
  "user.reset-password": "Reset the password of",
  "user.change-password": "Changed the password of",
  "user.set-password": "Used the password link of",
  "user.password-link": "Made a password link for",
  "user.sign-out": "Signed out",
  "user.token-reuse": "Ended a sign-in, for a reused token, of",
  "key.create": "Created the API key",
  "key.set-roles": "Changed the roles of the API key",
  "key.delete": "Revoked the API key",
  "assignment.assign": "Assigned",
  "assignment.unassign": "Unassigned",
  "job.run": "Ran the job",
  "secret.rotate": "Rotated the secret for",
};

/** What goes before an entry's target to make a sentence of it. An unknown action stands for itself. */
export const describeAction = (action: string): string => (Object.hasOwn(WORDS, action) && WORDS[action]) || action;
