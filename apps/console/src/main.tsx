import '@fontsource-variable/inter/wght.css';
import './styles/index.css';
import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { queryClient } from './api/queries.js';
import { watchForSignInLinks } from './api/session.js';
import { App } from './shell/app.js';
import { applyTheme } from './shell/theme.js';
import { watchAddress } from './support/address.js';

// First, so that no page ever sees an address with a key in it.
watchForSignInLinks();
watchAddress();
applyTheme();

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
);
