// The module that the command loads to learn the catalog.
import { Elysia } from "elysia";

export { policy } from "./notes-policy";
export const app = new Elysia();
