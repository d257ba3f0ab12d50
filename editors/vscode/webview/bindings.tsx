import { useState } from "preact/hooks";
import type { Binding } from "../src/protocol";
import { perform } from "./host";

const SOURCE = { given: "", call: "from a call", sample: "a sample" };

export function Bindings({ bindings }: { bindings: Binding[] }) {
  if (bindings.length === 0) return null;
  return (
    <section class="bindings">
      <h2>Parameters</h2>
      <div class="fields">
        {bindings.map((binding) => (
          <Field key={binding.name} binding={binding} />
        ))}
      </div>
    </section>
  );
}

function Field({ binding: { name, type, value, source } }: { binding: Binding }) {
  // A replay must not overwrite what is being typed.
  const [draft, setDraft] = useState<string>();
  const commit = () => {
    if (draft !== undefined) perform({ kind: "bind", name, value: draft });
    setDraft(undefined);
  };
  return (
    <label>
      <code>
        {name} <span class="faint">: {type}</span>
      </code>
      <input
        aria-label={`Value of ${name}`}
        spellcheck={false}
        value={draft ?? value}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onChange={commit}
      />
      <span class="faint">{SOURCE[source]}</span>
    </label>
  );
}
