import { type DataOf, type Page, type Principal, Problem, type TransitionOption } from "elysia-portcullis";
import type { Permission } from "../catalog";
import type { entryDetail } from "../entries/views";
import type { partialDetail, partialList, primaryDetail, primaryList } from "../journals/views";
import type { Repositories } from "../repositories";
import type { Place } from "./place";

export const ENTRIES_PER_PAGE = 10;
const LISTED_JOURNALS = 50;
const NOTHING = { items: [], total: 0 };

export interface WithTransitions<Data> {
  readonly record: Data;
  readonly transitions: readonly TransitionOption[];
}

export type OpenEntry = WithTransitions<DataOf<typeof entryDetail>>;

export interface OpenJournal extends WithTransitions<DataOf<typeof primaryDetail> | DataOf<typeof partialDetail>> {
  readonly type: "primary" | "partial";
  readonly entries: Page<OpenEntry>;
}

export interface PageData {
  readonly primaries: Page<DataOf<typeof primaryList>>;
  readonly partials: Page<DataOf<typeof partialList>>;
  readonly journal: OpenJournal | undefined;
}

/** The page asks the same repositories as the API, so it shows exactly what the principal may see. */
export async function loadPage(
  repositories: Repositories,
  principal: Principal<Permission>,
  place: Place,
): Promise<PageData> {
  const query = { limit: LISTED_JOURNALS, search: place.search };
  const primaries = (await unlessRefused(repositories.primary.list(principal, query))) ?? NOTHING;
  const partials = (await unlessRefused(repositories.partial.list(principal, query))) ?? NOTHING;
  const type = place.type ?? (primaries.total > 0 ? "primary" : "partial");
  const id = place.id ?? (type === "primary" ? primaries : partials).items[0]?.id;
  const journal = id ? await unlessRefused(openJournal(repositories, principal, type, id, place.offset)) : undefined;
  return { primaries, partials, journal };
}

async function openJournal(
  { entries, ...journals }: Repositories,
  principal: Principal<Permission>,
  type: OpenJournal["type"],
  id: string,
  offset = 0,
): Promise<OpenJournal> {
  const record = await journals[type].find(principal, id);
  const query = { filter: { [`journal.${type}`]: record.id }, limit: ENTRIES_PER_PAGE, offset };
  const listed = (await unlessRefused(entries.list(principal, query))) ?? NOTHING;
  const items: OpenEntry[] = [];
  for (const entry of listed.items) {
    const [detail, transitions] = [entries.find(principal, entry.id), entries.transitions(principal, entry.id)];
    const opened = await unlessRefused(Promise.all([detail, transitions]));
    if (opened) items.push({ record: opened[0], transitions: opened[1] });
  }
  return {
    type,
    record,
    transitions: await journals[type].transitions(principal, id),
    entries: { items, total: listed.total },
  };
}

async function unlessRefused<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof Problem && (error.status === 403 || error.status === 404)) return undefined;
    throw error;
  }
}
