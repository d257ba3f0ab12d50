export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Notifications turn `[a](b)` into a link, and a path or a name must stay text. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}
