import { createHash } from 'node:crypto';

/**
 * A plan is made once for each connection, and must still do when a table that was empty then, as the queue often is, has
 * grown. A scan that cannot be avoided would look dear enough to be compiled.
 */
const PLANNING = 'SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off';

export interface RoutineSource<Args> {
  name: string;
  /** The SQL type of each argument. The body reads it as `given."name"`, or as `$n` by its place here. */
  types: Record<keyof Args, string>;
  /** PL/pgSQL that may set `result`, which is `json`. */
  body: string;
  variables?: string;
}

/**
 * A database function on the path of every turn. It takes a list of calls and gives a row for each. Each call first sets its
 * own tenant, so that one statement serves several tenants and needs no other to scope it.
 */
export class Routine<Args extends object = never, Result = unknown> {
  /** Takes the calls, and optionally a role and a lock timeout. */
  readonly statement: string;
  readonly definition: string;
  declare readonly result: Result;

  /** The function is named after its text, so that two builds can share a database. */
  constructor({ name, types, body, variables = '' }: RoutineSource<Args>) {
    const names = Object.keys(types);
    const columns = Object.entries<string>(types).map(([each, type]) => `"${each}" ${type}`);
    const rest = `(calls json, as_role text, patience text) RETURNS SETOF json LANGUAGE plpgsql ${PLANNING} AS $routine$
      #variable_conflict use_column
      DECLARE given record; result json; ignored text; ${variables}
      BEGIN
        IF as_role IS NOT NULL THEN ignored := set_config('role', as_role, true); END IF;
        IF patience IS NOT NULL THEN ignored := set_config('lock_timeout', patience, true); END IF;
        FOR given IN SELECT * FROM json_to_recordset(calls) AS call (tenant text, ${columns.join(', ')}) LOOP
          ignored := set_config('stepwell.tenant', given.tenant, true);
          result := NULL;
          ${body.replaceAll(/\$(\d+)/g, (_, place: string) => `given."${names[Number(place) - 1]}"`)}
          RETURN NEXT result;
        END LOOP;
      END $routine$`;
    const fullName = `stepwell.${name}_${createHash('sha256').update(rest).digest('hex').slice(0, 12)}`;
    this.definition = `CREATE OR REPLACE FUNCTION ${fullName} ${rest}`;
    this.statement = `SELECT ${fullName}($1, $2, $3) AS result`;
  }

  /** One item of the statement's list. */
  encode(tenant: string, args: Args): string {
    return JSON.stringify({ ...args, tenant });
  }
}
