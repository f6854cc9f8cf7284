import type { Principal } from "elysia-portcullis";
import type { DiaryGate, Permission } from "../catalog";
import { sampleUserOf } from "../starter-roles";

export interface TourStop {
  readonly role: string;
  readonly label: string;
  readonly hint: string;
}

/** The starter roles, in the order in which an entry passes through their hands. */
const STOPS: readonly TourStop[] = [
  {
    role: "foreman",
    label: "Foreman",
    hint: "A foreman sees only assigned journals, and no hourly rates. Add an entry, or submit a draft.",
  },
  {
    role: "safety-officer",
    label: "Safety officer",
    hint: "A safety officer reads every journal, and changes only safety records. Resolve a hazard, so that its entry can be signed.",
  },
  {
    role: "client-supervisor",
    label: "Client's supervisor",
    hint: "The client's supervisor writes nothing. Sign a submitted entry, or return it.",
  },
  {
    role: "site-manager",
    label: "Site manager",
    hint: "A site manager runs every journal and sees rates, but cannot sign. Close a journal once all its entries are signed.",
  },
];

/** Only administrators, who hold everything already, and only as sample users: nobody signs in a real person's name. */
export function tourFor(gate: DiaryGate, signedIn: Principal<Permission>): TourStop[] {
  return signedIn.roles.has("admin") ? STOPS.filter(({ role }) => gate.principal(sampleUserOf(role))) : [];
}

/** The sample user of `role`, if `signedIn` may act as them. */
export function sampleUserFor(
  gate: DiaryGate,
  signedIn: Principal<Permission>,
  role: string | undefined,
): Principal<Permission> | undefined {
  const stop = tourFor(gate, signedIn).find((candidate) => candidate.role === role);
  return stop && gate.principal(sampleUserOf(stop.role));
}
