import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Location, Place } from "../src/protocol";

export const Places = createContext<Location[]>([]);

export function useLocate(): (place: Place | undefined) => Location | undefined {
  const places = useContext(Places);
  return (place) => (place === undefined ? undefined : places[place]);
}

/** As in `spec.cspe:12`. */
export function describe({ uri, range }: Location): string {
  const name = uri.slice(uri.search(/[^/:]*$/));
  try {
    return `${decodeURIComponent(name)}:${range.start.line + 1}`;
  } catch {
    return `${name}:${range.start.line + 1}`;
  }
}
