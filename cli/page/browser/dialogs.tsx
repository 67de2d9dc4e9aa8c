import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { NamedRecord, Pair } from "../../../core/commands/review/types.ts";
import { Listed } from "./name.tsx";
import type { Session } from "./session.ts";
import { useAnswer } from "./use-answer.ts";
import { figure, howMany, percent, titleOf } from "./words.ts";

const TYPING_MS = 120;

interface Opened {
  readonly session: Session;
  close(): void;
}

function Dialog({
  title,
  close,
  submit,
  children,
}: {
  title: string;
  close(): void;
  submit(): void;
  children: ComponentChildren;
}): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="card" aria-labelledby="dialog-title" onClose={close}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <h2 id="dialog-title">{title}</h2>
        {children}
      </form>
    </dialog>
  );
}

/** The next open suggestions that the search finds, to be looked over and linked at once. */
export function AcceptMany({ session, close }: Opened): VNode {
  const { search } = session.filter;
  const { value, problem } = useAnswer(search, () =>
    session.api.list({ kind: "suggestion", search, withSettled: false, after: 0 }),
  );
  const [left, setLeft] = useState<readonly number[]>([]);
  const cases = value?.cases ?? [];
  const ticked = cases.filter(({ number }) => !left.includes(number));
  const submit = (): void => {
    if (ticked.length === 0) return;
    void session.linkAll(ticked);
    close();
  };
  return (
    <Dialog title="Accept suggestions" close={close} submit={submit}>
      <p class="soft">
        {problem ??
          (value &&
            (value.total === 0
              ? "No suggestion is open."
              : `The likeliest ${figure(cases.length)} of ${figure(value.total)}. Untick any that you are not sure of.`))}
      </p>
      <div class="row">
        <input
          aria-label="Reason for all of them"
          placeholder="Reason (optional)"
          maxLength={900}
          value={session.reason}
          onInput={({ currentTarget }) => {
            session.reason = currentTarget.value;
          }}
        />
        <button type="button" onClick={() => setLeft(ticked.length > 0 ? cases.map(({ number }) => number) : [])}>
          {ticked.length > 0 ? "Untick all" : "Tick all"}
        </button>
        <button type="submit" class="link" disabled={ticked.length === 0}>
          Link {howMany(ticked.length, "pair")}
        </button>
        <button type="button" onClick={close}>
          Cancel
        </button>
      </div>
      <ul class="choices">
        {cases.map(({ number, a, b, likeness }) => (
          <li key={number}>
            <label>
              <input
                type="checkbox"
                checked={!left.includes(number)}
                onChange={({ currentTarget }) =>
                  setLeft(currentTarget.checked ? left.filter((one) => one !== number) : [...left, number])
                }
              />
              <Listed record={a} other={b} />
              <Listed record={b as NamedRecord} other={a} />
              <span class="soft figure">{percent(likeness ?? 0)}</span>
            </label>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}

/** Puts any record of another system beside one of the pair's. */
export function FindPartner({ session, pair: shown, close }: Opened & { readonly pair: Pair }): VNode {
  // The cases may be fetched again while the dialog is open.
  const [pair] = useState(shown);
  const [own, setOwn] = useState(pair.a);
  const [typed, setSearch] = useState("");
  const search = typed || (own.name ?? "").slice(0, 200);
  const ask = async (): Promise<NamedRecord[]> => (search.trim() === "" ? [] : session.api.partners(own, search));
  const { value, problem } = useAnswer(JSON.stringify([own, search]), ask, { delay: TYPING_MS });
  const choose = (partner: NamedRecord | undefined): void => {
    if (partner === undefined) return;
    session.choose(own === pair.a ? { a: own, b: partner, likeness: null } : { a: partner, b: own, likeness: null });
    close();
  };
  const other = own === pair.a ? pair.b : pair.a;
  return (
    <Dialog title={`Find a partner for ${titleOf(own)}`} close={close} submit={() => choose(value?.[0])}>
      <div class="row">
        <input
          aria-label="Name or id of a partner"
          placeholder={own.name ?? "Name or id"}
          maxLength={200}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
        {other && (
          <button type="button" onClick={() => setOwn(other)}>
            For the other one
          </button>
        )}
        <button type="button" onClick={close}>
          Cancel
        </button>
      </div>
      <p class="soft" role="status">
        {problem ?? (value?.length === 0 && search.trim() !== "" ? "Nothing found." : "")}
      </p>
      <ul class="choices">
        {value?.map((partner) => (
          <li key={`${partner.system} ${partner.id}`}>
            <button type="button" class="found" onClick={() => choose(partner)}>
              <Listed record={partner} />
              <span class="soft system">{partner.system}</span>
            </button>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}
