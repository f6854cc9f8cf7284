import type { Static, TSchema } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { invalidField } from "../../store/names";
import { Problem } from "../../support/problem";

/** A posted form. It only reads values; the services judge them. */
export class Fields {
  private constructor(private readonly form: Awaited<ReturnType<Request["formData"]>>) {}

  static async read(request: Request): Promise<Fields> {
    try {
      return new Fields(await request.formData());
    } catch (error) {
      throw error instanceof Problem ? error : new Problem(400, "malformed-body", "The body is not a form.");
    }
  }

  text(name: string): string {
    const value = this.form.get(name);
    return typeof value === "string" ? value : "";
  }

  list(name: string): string[] {
    const values = this.form.getAll(name).flatMap((value) => (typeof value === "string" && value !== "" ? value : []));
    return [...new Set(values)];
  }

  /** `undefined` for a field that was left empty. */
  optional(name: string): string | undefined {
    return this.text(name) || undefined;
  }

  integer(name: string): number {
    if (!/^\d{1,9}$/.test(this.text(name))) throw invalidField(name, "must be a whole number");
    return Number(this.text(name));
  }

  json<S extends TSchema>(name: string, schema: S): Static<S> {
    try {
      const value: unknown = JSON.parse(this.text(name));
      if (Value.Check(schema, value)) return value;
    } catch {
      // Refused below, like any other value of the wrong shape.
    }
    throw invalidField(`field "${name}"`, "is malformed or too large. Reload the page");
  }

  async file(name: string): Promise<Uint8Array> {
    const value = this.form.get(name);
    if (!(value instanceof Blob) || value.size === 0) throw invalidField("file", "is missing or empty");
    return new Uint8Array(await value.arrayBuffer());
  }

  /** A new password, which was typed twice. */
  newPassword(): string {
    if (this.text("password") !== this.text("repeated"))
      throw new Problem(422, "passwords-differ", "The two passwords differ. Type them again.");
    return this.text("password");
  }
}
