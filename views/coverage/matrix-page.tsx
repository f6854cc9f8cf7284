/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { CoverageMatrix } from "../../src/admin/reports/coverage-service";
import type { ReachLevel } from "../../src/analysis/reach";
import { RoleLink } from "../roles/role-names";
import { Card, EndpointName } from "../ui/blocks";
import { SearchFilter } from "../ui/filters";
import { Pager, type Paging } from "../ui/pager";
import { CoverageFrame, EndpointFilters, LiveResults, NoEndpoints } from "./coverage-frame";
import { LEVELS } from "./levels";

interface GridProps {
  matrix: CoverageMatrix;
  rows: Paging;
  columns: Paging;
}

interface MatrixPageProps extends Omit<GridProps, "matrix"> {
  modules: readonly string[];
  /** Or why the filters were refused. */
  matrix: CoverageMatrix | string;
}

export function MatrixPage({ modules, matrix, ...paging }: MatrixPageProps): VNode {
  return (
    <CoverageFrame isLive>
      <EndpointFilters modules={modules}>
        <SearchFilter label="Find a column" name="roleSearch" />
      </EndpointFilters>
      <LiveResults>
        {typeof matrix === "string" ? <NoEndpoints why={matrix} /> : <Grid matrix={matrix} {...paging} />}
      </LiveResults>
    </CoverageFrame>
  );
}

function Grid({ matrix, rows, columns }: GridProps): VNode {
  if (matrix.total === 0) return <NoEndpoints />;
  if (matrix.roles.total === 0) return <NoEndpoints why="No role has that in its name" />;
  const legend = (
    <ul class="row legend">
      {Object.entries(LEVELS).map(([level, meaning]) => (
        <li>
          <span class={`reach ${level}`} />
          {meaning}
        </li>
      ))}
    </ul>
  );
  return (
    <>
      <Pager list={{ ...matrix.roles, paging: columns }} noun="roles" parameter="columns" />
      <Card title="Who reaches what" actions={legend}>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls sideways, by keyboard too. */}
        <section class="scrolls" aria-label="Matrix" tabIndex={0}>
          <table class="matrix">
            <thead>
              <tr>
                <th>Endpoint</th>
                {matrix.roles.items.map((name) => (
                  <th scope="col">
                    <RoleLink name={name} />
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {matrix.items.map(({ method, path, levels }) => (
                <tr>
                  <th scope="row">
                    <EndpointName method={method} path={path} />
                  </th>
                  {levels.map((level) => (
                    <Cell level={level} />
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </section>
      </Card>
      <Pager list={{ ...matrix, paging: rows }} noun="endpoints" />
    </>
  );
}

function Cell({ level }: { level: ReachLevel }): VNode {
  return (
    <td>
      <span class={`reach ${level}`} role="img" title={LEVELS[level]} aria-label={LEVELS[level]} />
    </td>
  );
}
