import { defaultClientConditions, defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses keep the console working below a proxy's path prefix.
  base: './',
  logLevel: 'warn',
  resolve: { conditions: ['stepwell-src', ...defaultClientConditions] },
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    chunkSizeWarningLimit: 700,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      // Packages mark their modules "use client", which means nothing without server rendering.
      onwarn: (warning, warn) => (warning.code === 'MODULE_LEVEL_DIRECTIVE' ? undefined : warn(warning)),
    },
  },
});
