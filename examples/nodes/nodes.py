"""Three processes run two-phase commit. Each writes its own log, by its own wrong clock.

python3 nodes.py runs/buggy            # the coordinator has a bug
python3 nodes.py runs/fixed --fixed
"""

import argparse
import json
import time
from multiprocessing import Pipe, Process
from multiprocessing.connection import Connection
from pathlib import Path

# The transactions, and who votes against each.
AGAINST = {1: "", 2: "", 3: "B", 4: ""}


class Log:
    def __init__(self, folder: Path, node: str, seconds_wrong: float) -> None:
        self.path, self.node, self.seconds_wrong = folder / f"{node}.jsonl", node, seconds_wrong
        self.path.write_text("")

    def write(self, tx: int, message: str, **fields: str) -> None:
        stamp = round(time.time() + self.seconds_wrong, 4)
        record = {"ts": stamp, "node": self.node, "tx": tx, "msg": message, **fields}
        with self.path.open("a") as file:
            print(json.dumps(record), file=file)


def coordinator(log: Log, parts: list[Connection], is_fixed: bool) -> None:
    for tx in AGAINST:
        log.write(tx, "prepare")
        for part in parts:
            part.send(tx)
        votes = [part.recv() for part in parts]
        # The bug: "No" is as true as any other string.
        agreed = all(vote == "Yes" for vote in votes) if is_fixed else all(votes)
        outcome = "Commit" if agreed else "Abort"
        log.write(tx, "decide", outcome=outcome)
        for part in parts:
            part.send(outcome)


def participant(log: Log, coordinator: Connection) -> None:
    for _ in AGAINST:
        tx = coordinator.recv()
        vote = "No" if AGAINST[tx] == log.node else "Yes"
        log.write(tx, "vote", vote=vote)
        coordinator.send(vote)
        log.write(tx, "apply", outcome=coordinator.recv())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fixed", action="store_true")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    (to_a, a), (to_b, b) = Pipe(), Pipe()
    nodes = [
        Process(target=coordinator, args=(Log(args.folder, "C", -0.2), [to_a, to_b], args.fixed)),
        Process(target=participant, args=(Log(args.folder, "A", 0.2), a)),
        Process(target=participant, args=(Log(args.folder, "B", 0), b)),
    ]
    for node in nodes:
        node.start()
    for node in nodes:
        node.join()


if __name__ == "__main__":
    main()
