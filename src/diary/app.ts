// What the portcullis command reads: portcullis check src/diary/app.ts
import { portcullis } from "elysia-portcullis";
import { createDiary } from "./create-diary";
import { policy } from "./policy";
import { starterRoles } from "./starter-roles";

export { policy };

export const gate = await portcullis({
  policy,
  starterRoles,
  host: process.env.HOST || "127.0.0.1",
  docs: { info: { title: "Site diary", version: "1" } },
});

export const app = createDiary(gate);
