"""Kills imports, closes, corrections, upgrades, exports and the page's work. Run it from the top of the repository."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from ledger.store.database import CACHE_KIB
from scripts.faults.scene import CORRECTIONS, EXPORTS, SMALL_CACHE_KIB, WORKS, FirstFormatScene, Scene
from scripts.faults.trial import FINISHED, LANDINGS, Trial


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.faults", description=__doc__)
    parser.add_argument("--kills", type=int, default=1000, help="how many times to kill (default: 1000)")
    parser.add_argument("--seed", type=int, default=1, help="the seed of the ledger and of the moments (default: 1)")
    parser.add_argument("--events", type=int, default=2000, help="the rows in each file (default: 2000)")
    given = parser.parse_args(arguments)
    random = Random(given.seed)
    with TemporaryDirectory(prefix="subledger-faults-") as folder:
        scene = Scene(Path(folder), given.seed, given.events, groups=max(given.events // 50, 1))
        trials = {work: Trial(scene, work) for work in (*WORKS, *CORRECTIONS, "page")}
        trials["upgrade"] = Trial(FirstFormatScene(Path(folder)), "upgrade")
        landed = {work: Counter[str]() for work in trials}
        killed = 0
        while killed < given.kills:
            turns = [*(work for work in trials if work not in EXPORTS), random.choice(list(EXPORTS))]
            trial = trials[turns[killed % len(turns)]]
            at_file = trial.after != trial.scene.before and random.random() < 0.3
            place = trial.kill(random.random(), at_file, random.choice((CACHE_KIB, SMALL_CACHE_KIB)))
            landed[trial.work][place] += 1
            killed += place != FINISHED
            print(f"{killed} kills", end="\r", file=sys.stderr)
    rows = [("Killed", *LANDINGS), ("---",) * (len(LANDINGS) + 1)]
    rows += [(work, *(str(counts[place]) for place in LANDINGS)) for work, counts in landed.items()]
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    print(f"\nEach of the {given.kills} kills left all or nothing, verified, and ran again to the same result.")


if __name__ == "__main__":
    main()
