/** Forced, so that the policy binds the tables' owner too. With no tenant set, no row matches. */
export function isolate(table: string, tenantColumn = 'tenant_id'): string {
  return `
    ALTER TABLE stepwell.${table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE POLICY tenant ON stepwell.${table} USING (${tenantColumn} = current_setting('stepwell.tenant', true));`;
}

export function forwardOnly(): Promise<void> {
  return Promise.reject(new Error('Migrations only go forward; restore a backup instead.'));
}
