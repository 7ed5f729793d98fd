import { button, expectText, field } from './chromium.js';

export const conversation = (page) => page.getByRole('region', { name: 'Conversation' });
export const editor = (page) => page.getByRole('textbox', { name: 'Profile YAML' });

export async function say(page, text, action = 'Send') {
  await field(page, 'Message').fill(text);
  await button(page, action).click();
  await expectText(conversation(page), text.split('\n')[0]);
}

/** Puts the cursor at the end of the editor's first line that has this text. */
export async function cursorAfter(page, text) {
  await page.locator('.cm-line', { hasText: text }).first().click();
  await page.keyboard.press('End');
}
