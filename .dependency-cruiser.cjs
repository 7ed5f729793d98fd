// Imports point down only. Each part lists the parts that it may import.
const MAY_IMPORT = {
  'apps/cli': ['apps/server', 'libs/client', 'libs/tools', 'libs/core'],
  'apps/console': ['libs/client'],
  'apps/server': [
    'libs/agent',
    'libs/checks',
    'libs/store',
    'libs/contract',
    'libs/providers',
    'libs/tools',
    'libs/middleware',
    'libs/knowledge',
    'libs/core',
  ],
  'libs/agent': ['libs/providers', 'libs/tools', 'libs/middleware', 'libs/knowledge', 'libs/core'],
  'libs/client': ['libs/contract'],
  'libs/checks': ['libs/core'],
  'libs/store': ['libs/contract', 'libs/core'],
  'libs/contract': ['libs/core'],
  'libs/providers': ['libs/core'],
  'libs/tools': ['libs/core'],
  'libs/middleware': ['libs/core'],
  'libs/knowledge': ['libs/core'],
  'libs/core': [],
};

const server = (folders) => `^apps/server/src/(${folders})/`;
const packages = (names) => `node_modules/(${names})/`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-cycles', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } }),
    rule('no-unresolved', {}, { couldNotResolve: true }),
    rule(
      'only-declared-dependencies',
      { pathNot: '^apps/console/' },
      { dependencyTypes: ['npm-no-pkg', 'npm-dev'], dependencyTypesNot: ['type-only'], pathNot: packages('pg|ws') },
    ),
    // The console is bundled, so development dependencies will do for it.
    rule('console-only-declared-dependencies', { path: '^apps/console/' }, { dependencyTypes: ['npm-no-pkg'] }),
    rule('console-runs-in-browsers', { path: '^apps/console/src/' }, { dependencyTypes: ['core'] }),
    rule('every-part-is-listed', { path: '^(apps|libs)/', pathNot: `^(${Object.keys(MAY_IMPORT).join('|')})/` }, {}),
    ...Object.entries(MAY_IMPORT).map(([part, allowed]) =>
      rule(
        `boundary-of-${part}`,
        { path: `^${part}/` },
        {
          path: '^(apps|libs)/',
          pathNot: [`^${part}/`, ...allowed.map((other) => `^${other}/src/(index|local/index|routes/routes)\\.ts$`)],
        },
      ),
    ),
    rule('api-not-to-worker', { path: server('api') }, { path: server('worker') }),
    rule('worker-not-to-api', { path: server('worker') }, { path: server('api') }),
    rule(
      'shared-stays-below',
      { path: server('events|catalog|knowledge|egress|security|metering|telemetry') },
      { path: server('api|worker|setup') },
    ),
    rule('nest-only-in-server', { pathNot: '^apps/server/' }, { path: packages('@nestjs|fastify') }),
    rule(
      'database-only-in-store-and-server',
      { pathNot: '^(libs/store|apps/server)/' },
      { path: packages('typeorm|pg|pg-boss') },
    ),
    rule('sdks-only-in-providers', { pathNot: '^libs/providers/' }, { path: packages('openai|@anthropic-ai') }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '\\.spec\\.ts$' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['stepwell-src', 'import', 'node', 'default'],
    },
  },
};
