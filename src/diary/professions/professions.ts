import { defineEntity, defineResource } from "elysia-portcullis";
import { can } from "../catalog";
import { name, rate } from "../field-schemas";
import { professions } from "../schema";

export const hourlyRate = { read: can("profession:read-rate"), schema: rate };

const profession = defineEntity(professions, { fields: { name: { schema: name }, hourlyRate } });

export const professionDetail = profession.view("detail", { id: true, name: true, hourlyRate: true });
const professionInput = profession.input("write", { name: true, hourlyRate: true });

export const professionResource = defineResource(profession, {
  path: "/api/professions",
  category: "profession",
  views: { list: professionDetail, detail: professionDetail, create: professionInput, update: professionInput },
  sort: "name",
});
