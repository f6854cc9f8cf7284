/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Badge, Time } from "../ui/blocks";
import { formatNumber } from "../ui/words";

const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;

interface DifferenceProps {
  before: unknown;
  after: unknown;
  /** How many items of one list to name. */
  most?: number;
}

/** The fields in which two states differ. A list shows what joined it and what left it. */
export function Difference({ before, after, most = 12 }: DifferenceProps): VNode | null {
  const [was, is] = [fieldsOf(before), fieldsOf(after)];
  const changed = [...new Set([...was.keys(), ...is.keys()])].filter(
    (field) => !Bun.deepEquals(was.get(field), is.get(field)),
  );
  if (changed.length === 0) return null;
  return (
    <dl class="facts difference">
      {changed.map((field) => (
        <>
          <dt>{inWords(field)}</dt>
          <dd>
            <Change before={was.get(field)} after={is.get(field)} most={most} />
          </dd>
        </>
      ))}
    </dl>
  );
}

/** All the fields of one state. */
export function Snapshot({ state }: { state: unknown }): VNode {
  return (
    <dl class="facts">
      {[...fieldsOf(state)].map(([field, value]) => (
        <>
          <dt>{inWords(field)}</dt>
          <dd class="badges">
            {Array.isArray(value) ? value.map((item) => <Badge>{String(item)}</Badge>) : describe(value)}
          </dd>
        </>
      ))}
    </dl>
  );
}

const inWords = (field: string): string =>
  /^[a-z]+[A-Z]\w*$/.test(field) ? field.replace(/[A-Z]/g, " $&").toLowerCase() : field;

/** Nested objects are spread out. Empty values count as absent, and so does the version. */
function fieldsOf(state: unknown, prefix = ""): Map<string, unknown> {
  const entries = Object.entries(state ?? {}).flatMap(([name, value]): [string, unknown][] => {
    if (prefix + name === "version" || value === null || value === "" || value === false) return [];
    if (Array.isArray(value)) return value.length > 0 ? [[prefix + name, value]] : [];
    return typeof value === "object" ? [...fieldsOf(value, `${prefix}${name}: `)] : [[prefix + name, value]];
  });
  return new Map(entries);
}

function Change({ before, after, most }: Required<DifferenceProps>): VNode {
  if (!Array.isArray(before) && !Array.isArray(after)) {
    return (
      <span class="row">
        {before !== undefined && <del>{describe(before)}</del>}
        {after !== undefined && <ins>{describe(after)}</ins>}
      </span>
    );
  }
  const itemsOf = (list: unknown): Set<string> => new Set(Array.isArray(list) ? list.map(String) : []);
  const [added, removed] = [itemsOf(after).difference(itemsOf(before)), itemsOf(before).difference(itemsOf(after))];
  const unnamed = Math.max(0, added.size - most) + Math.max(0, removed.size - most);
  return (
    <span class="badges">
      {[...added].slice(0, most).map((item) => (
        <Badge tone="good">+ {item}</Badge>
      ))}
      {[...removed].slice(0, most).map((item) => (
        <Badge tone="bad">− {item}</Badge>
      ))}
      {unnamed > 0 && <small>and {formatNumber(unnamed)} more</small>}
    </span>
  );
}

function describe(value: unknown): VNode | string {
  if (value === true) return "yes";
  const text = String(value);
  return INSTANT.test(text) && !Number.isNaN(Date.parse(text)) ? <Time at={text} /> : text;
}
