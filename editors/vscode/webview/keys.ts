/**
 * One-key shortcuts. A control declares its own in `aria-keyshortcuts`, so a key does just what a
 * click does, and a screen reader can announce it.
 */
export function pressShortcut(event: KeyboardEvent): void {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target instanceof HTMLInputElement) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  const controls = [...document.querySelectorAll<HTMLElement>("[aria-keyshortcuts]")].filter(
    (candidate) => candidate.getAttribute("aria-keyshortcuts") === event.key,
  );
  // Each drawing has the zoom keys.
  const hasFocus = (it: HTMLElement) => it.closest("section")?.contains(document.activeElement);
  const control = controls.find(hasFocus) ?? controls[0];
  if (!control) return;
  event.preventDefault();
  if (control instanceof HTMLInputElement) control.focus();
  else control.click();
}

/**
 * A double click takes one step. A step moves other things under the pointer, which no later click
 * must take. The controls stay where they are, so to go on clicking one goes on stepping.
 */
export function ignoreSecondClick(click: MouseEvent): void {
  const isIn = (part: string) => click.target instanceof Element && click.target.closest(part);
  const isIgnored = isIn("nav") ? click.detail === 2 : click.detail > 1 && !isIn(".zoom");
  if (isIgnored) click.stopPropagation();
}

/** In a long list, Tab stops once and the arrows move among the items. */
export function moveAmong(selector: string): (event: KeyboardEvent) => void {
  return (event) => {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (by === undefined || !(event.currentTarget instanceof Element)) return;
    event.preventDefault();
    const items = [...event.currentTarget.querySelectorAll<HTMLElement | SVGElement>(selector)];
    items[items.findIndex((item) => item === document.activeElement) + by]?.focus();
  };
}
