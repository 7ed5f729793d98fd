import { keep, recall } from '../support/storage.js';
import { createStore } from '../support/store.js';

export type Theme = 'system' | 'light' | 'dark';

export const theme = createStore<Theme>(recall('device', 'theme') ?? 'system');

export function applyTheme(): void {
  document.documentElement.dataset.theme = theme.get();
}

export function chooseTheme(choice: Theme): void {
  keep('device', 'theme', choice);
  theme.set(choice);
  applyTheme();
}
