/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import type { coverageStatuses } from "../../src/admin/reports/coverage-service";
import { RoleFilter } from "../roles/role-filter";
import { Card, Empty, Tabs } from "../ui/blocks";
import { Filters, SearchFilter, SelectFilter } from "../ui/filters";
import { LiveIndicator, LiveRegion } from "../ui/live";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";

const TABS = { "/coverage": "Endpoints", "/coverage/matrix": "Role matrix", "/coverage/findings": "Findings" };

const STATUSES: Readonly<Record<(typeof coverageStatuses)[number], string>> = {
  public: "Public",
  denied: "Had denials",
  covered: "Covered",
  partial: "Partly covered",
  uncovered: "Uncovered",
};

export function CoverageFrame({ isLive, children }: { isLive: boolean; children: ComponentChildren }): VNode {
  return (
    <Page
      title="Coverage"
      summary="Every endpoint, the rule that decides it, and who gets through."
      actions={isLive && <LiveIndicator />}
    >
      <Tabs label="Coverage" tabs={TABS} />
      {children}
    </Page>
  );
}

export function EndpointFilters({
  modules,
  children,
}: {
  modules: readonly string[];
  children?: ComponentChildren;
}): VNode {
  const isOwn = (module: string): number => Number(module.startsWith("portcullis/"));
  const ownLast = modules.toSorted((one, other) => isOwn(one) - isOwn(other));
  return (
    <Filters>
      <SearchFilter label="Search endpoints and rules" />
      <SelectFilter
        label="Transport"
        name="transport"
        all="All transports"
        options={{ http: "HTTP", message: "Messages" }}
      />
      <SelectFilter label="Module" name="module" all="All modules" options={ownLast} />
      <SelectFilter label="Status" name="status" all="Any status" options={STATUSES} />
      <RoleFilter label="Reached by role" />
      {children}
    </Filters>
  );
}

export function LiveResults({ children }: { children: ComponentChildren }): VNode {
  const { href, path, query } = useViewer();
  return (
    <LiveRegion id="results" from={href(path, query)}>
      {children}
    </LiveRegion>
  );
}

export function NoEndpoints({ why = "No endpoint matches" }: { why?: string | undefined }): VNode {
  const { href, path } = useViewer();
  return (
    <Card>
      <Empty title={why}>
        Change the filters, or <a href={href(path)}>clear them</a>.
      </Empty>
    </Card>
  );
}
