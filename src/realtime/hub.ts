import type { Catalog } from "../catalog/catalog";
import { anonymousPrincipal, type Principal } from "../policy/principal";
import type { Directory, DirectoryChange } from "../store/directory";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";
import type { Connection } from "./connection";
import { isUserDestination } from "./destination";
import { FrameGuard, type GuardDeps } from "./frame-guard";
import type { Settings } from "./options";
import { Flusher } from "./outbox";
import type { Publication } from "./publication";
import { StompError } from "./stomp/stomp-error";
import type { Subscription } from "./subscription";

export interface HubDeps extends GuardDeps {
  readonly catalog: Catalog;
  readonly directory: Directory;
  readonly clock: Clock;
  readonly log: Logger;
}

/** Sets under keys, where a key lasts only while its set has members. */
class Groups<T> extends Map<string, Set<T>> {
  join(key: string, member: T): void {
    this.set(key, (this.get(key) ?? new Set<T>()).add(member));
  }

  leave(key: string, member: T): void {
    const group = this.get(key);
    if (group?.delete(member) && group.size === 0) this.delete(key);
  }
}

/** A user's queue is filed under their id, which no client can spell: a destination has no NUL. */
const topicOf = (destination: string, userId: string | undefined): string =>
  isUserDestination(destination) ? `${destination}\0${userId}` : destination;

const topicOfSubscription = ({ destination, connection }: Subscription): string =>
  topicOf(destination, connection.credential?.userId ?? connection.id);

/** This instance's connections, by user, and their subscriptions, by destination. */
export class Hub {
  readonly connections = new Set<Connection>();
  readonly counts = { subscriptions: 0, published: 0, delivered: 0, dropped: 0, revoked: 0, slowReaders: 0 };
  readonly flusher = new Flusher();
  readonly guard: FrameGuard;
  readonly anonymous: Principal;
  readonly #byUser = new Groups<Connection>();
  readonly #anonymousByAddress = new Groups<Connection>();
  readonly #topics = new Groups<Subscription>();

  constructor(
    readonly deps: HubDeps,
    readonly settings: Settings,
  ) {
    this.guard = new FrameGuard(deps);
    this.anonymous = anonymousPrincipal(deps.catalog);
  }

  connectionsOf(userId: string): Connection[] {
    return [...(this.#byUser.get(userId) ?? [])];
  }

  /** Files a connection under its user. From then on it hears of each change to them. */
  enrol(connection: Connection): void {
    const [groups, key] = this.#placeOf(connection);
    const { maxSocketsPerUser } = this.settings;
    if ((groups.get(key)?.size ?? 0) >= maxSocketsPerUser)
      throw new StompError("too-many-sockets", `One user may have at most ${maxSocketsPerUser} sockets.`);
    groups.join(key, connection);
  }

  remove(connection: Connection): void {
    const [groups, key] = this.#placeOf(connection);
    groups.leave(key, connection);
    this.connections.delete(connection);
  }

  subscribe(subscription: Subscription): void {
    subscription.connection.subscriptions.set(subscription.id, subscription);
    this.#topics.join(topicOfSubscription(subscription), subscription);
    this.counts.subscriptions++;
  }

  unsubscribe(subscription: Subscription): void {
    subscription.connection.subscriptions.delete(subscription.id);
    this.#topics.leave(topicOfSubscription(subscription), subscription);
    this.counts.subscriptions--;
  }

  hasSubscribers(destination: string, userId: string | undefined): boolean {
    return this.#topics.has(topicOf(destination, userId));
  }

  deliver(publication: Publication, userId: string | undefined): void {
    // This also applies grants that have expired by the clock, whether or not their timer has fired.
    if (!this.deps.directory.isCurrent()) {
      this.counts.dropped++;
      return;
    }
    const now = this.deps.clock();
    for (const subscription of this.#topics.get(topicOf(publication.destination, userId)) ?? [])
      subscription.offer(publication, now);
  }

  applyChange(change: DirectoryChange): void {
    for (const [userId, connections] of this.#byUser)
      if (change.affects(userId)) for (const connection of connections) connection.recheck();
  }

  /** Closes the sockets whose credential ran out while nothing was sent to them. */
  closeExpired(): void {
    for (const connection of this.connections) connection.verifyCredential();
  }

  #placeOf({ credential, ip }: Connection): [Groups<Connection>, string] {
    return credential ? [this.#byUser, credential.userId] : [this.#anonymousByAddress, ip ?? ""];
  }
}
