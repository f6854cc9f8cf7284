import { definePolicy, http, permitAll } from "elysia-portcullis";
import { assignmentRules } from "./assignments";
import { catalog } from "./catalog";
import { entryResource } from "./entries/entries";
import { eventRules } from "./events";
import { partialResource, primaryResource } from "./journals/journals";
import { actionRules } from "./page/actions";
import { pageRules } from "./page/routes";
import { professionResource } from "./professions/professions";

export const policy = definePolicy(catalog, {
  site: [http("GET", "/health", permitAll)],
  "primary-journals": primaryResource.rules,
  "partial-journals": partialResource.rules,
  "journal-entries": entryResource.rules,
  professions: professionResource.rules,
  assignments: assignmentRules,
  events: eventRules,
  page: [...pageRules, ...actionRules],
});
