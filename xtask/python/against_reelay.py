"""Prints the nanoseconds of `monitor.event`, and of Reelay's `update`, for one lock property.

The argument is the number of events that are timed, after 1,000 ids have been locked.
"""

import random
import sys
import time

import reelay

import cspe

LIVE = 1000
ROUNDS = 5

# No id is locked while it is held, or unlocked while it is not.
SPEC = """channel lock, unlock : String
Held(ids) = lock?id when not member(id, ids) -> Held(union(ids, {id}))
  [] unlock?id:ids -> Held(diff(ids, {id}))
"""
WAS_HELD = "(pre((not {op: unlock, id: *i}) since {op: lock, id: *i}))"
FORMULA = (
    f"forall[i]. (({{op: unlock, id: *i}} -> {WAS_HELD})"
    f" and ({{op: lock, id: *i}} -> (not {WAS_HELD})))"
)

Events = list[tuple[str, str]]


def events(count: int) -> Events:
    """The ids come from a pool of twice the live ones, so that neither tool's memory grows."""
    rng, ids = random.Random(1), [f"id{number}" for number in range(2 * LIVE)]
    held, free = ids[:LIVE], ids[LIVE:]
    made = [("lock", id) for id in held]
    for _ in range(count // 2):
        one, other = rng.randrange(LIVE), rng.randrange(LIVE)
        made += [("unlock", held[one]), ("lock", free[other])]
        held[one], free[other] = free[other], held[one]
    return made


def ours(run: Events) -> float:
    monitor = cspe.Spec.from_text(SPEC).monitor("Held({})")
    for op, id in run[:LIVE]:
        monitor.event(op, id)
    timed, start = run[LIVE:], time.process_time()
    for op, id in timed:
        monitor.event(op, id)
    seconds = time.process_time() - start
    try:
        monitor.event(*run[-1])
    except cspe.Violation:
        return seconds
    raise AssertionError("cspe let an id be locked twice")


def theirs(run: Events) -> float:
    monitor = reelay.discrete_timed_monitor(pattern=FORMULA, semantics="boolean", condense=False)
    records = [{"op": op, "id": id} for op, id in run]
    assert all(monitor.update(record)["value"] for record in records[:LIVE])
    timed, start = records[LIVE:], time.process_time()
    for record in timed:
        assert monitor.update(record)["value"]
    seconds = time.process_time() - start
    assert not monitor.update(records[-1])["value"], "Reelay let an id be locked twice"
    return seconds


if __name__ == "__main__":
    run = events(int(sys.argv[1]))
    rounds = [(ours(run), theirs(run)) for _ in range(ROUNDS)]
    print(*(min(times) * 1e9 / (len(run) - LIVE) for times in zip(*rounds, strict=True)))
