import { createHash } from 'node:crypto';

/**
 * A statement on the path of every turn. Alone, it runs inside a function that first sets the tenant, so that one statement
 * does the work of four. In a transaction, which has its tenant already, it runs as it is.
 */
export class Routine {
  /** Takes the statement's parameters, and then the tenant and the role. */
  readonly call: string;
  readonly definition: string;

  /** `columns` declares its result. The function is named after its text, so that two versions can share a database. */
  constructor(
    name: string,
    types: readonly string[],
    columns: string,
    readonly sql: string,
  ) {
    const [tenant, role] = [`$${types.length + 1}`, `$${types.length + 2}`];
    const rest = `(${[...types, 'text', 'text'].join(', ')}) RETURNS TABLE (${columns}) LANGUAGE plpgsql AS $routine$
      #variable_conflict use_column
      DECLARE ignored text;
      BEGIN
        ignored := set_config('stepwell.tenant', ${tenant}, true) || set_config('plan_cache_mode', 'force_generic_plan', true);
        IF ${role} IS NOT NULL THEN ignored := set_config('role', ${role}, true); END IF;
        RETURN QUERY ${sql};
      END $routine$`;
    const fullName = `stepwell.${name}_${createHash('sha256').update(rest).digest('hex').slice(0, 12)}`;
    this.definition = `CREATE OR REPLACE FUNCTION ${fullName} ${rest}`;
    this.call = `SELECT * FROM ${fullName}(${Array.from({ length: types.length + 2 }, (_, index) => `$${index + 1}`).join(', ')})`;
  }
}
