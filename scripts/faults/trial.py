"""One piece of work, killed again and again."""

from __future__ import annotations

import multiprocessing
import sys
import time
from multiprocessing.process import BaseProcess

from ledger.store import database
from scripts.faults.scene import CORRECTIONS, Broken, Scene, wait_for

# Where a kill landed, as what it left behind shows.
TORN, UNCOMMITTED, EXPORTING, OUTSIDE, FINISHED = LANDINGS = (
    "ledger part-written",
    "transaction open",
    "export part-written",
    "outside a write",
    "too late (not counted)",
)


def _work(scene: Scene, work: str, cache: int) -> None:
    database.CACHE_KIB = cache
    done, said = scene.run(work)
    sys.exit(0 if done else said)


class Trial:
    """One command: run whole, to learn what it leaves and how long it writes, and then killed again and again."""

    def __init__(self, scene: Scene, work: str) -> None:
        self.scene, self.work = scene, work
        scene.reset()
        # A fork then finds every module loaded, so that the time is that of writing.
        self._run_again()
        scene.reset()
        process = self._start(database.CACHE_KIB)
        wait_for(scene.writing(work), process.is_alive)
        began = time.time()
        process.join()
        # The last write removes a journal or names a file, and so marks its folder.
        self.seconds = max(scene.folder.stat().st_mtime - began, scene.out.stat().st_mtime - began, 0)
        self.after, self.files = scene.verified(), scene.exported()
        self._require(not process.exitcode, "failed without being killed")
        self._require(self.after != scene.before or bool(self.files), "wrote nothing, so killing it proves nothing")

    def kill(self, share: float, at_file: bool = False, cache: int = database.CACHE_KIB) -> str:
        """Kill it a share of the way through its writing, or through the moments after it first changes the ledger."""
        scene = self.scene
        scene.reset()
        process = self._start(cache)
        wait_for(scene.touched if at_file else scene.writing(self.work), process.is_alive)
        time.sleep(share * (0.01 if at_file else self.seconds))
        process.kill()
        process.join()
        landed = self._landing(process.exitcode)
        self._check()
        return landed

    def _start(self, cache: int) -> BaseProcess:
        starter = (
            multiprocessing.get_context("spawn") if sys.platform == "win32" else multiprocessing.get_context("fork")
        )
        process = starter.Process(target=_work, args=(self.scene, self.work, cache))
        process.start()
        return process

    def _landing(self, status: int | None) -> str:
        left = self.scene.leftovers()
        if f"{self.scene.path.name}-journal" in left and self.scene.touched():
            return TORN
        return (
            EXPORTING
            if any(".partial" in n for n in left)
            else UNCOMMITTED
            if left
            else OUTSIDE
            if status
            else FINISHED
        )

    def _check(self) -> None:
        scene = self.scene
        held, files = scene.verified(), scene.exported()
        self._require(held in (scene.before, self.after), "left part of its work in the ledger")
        self._require(files in ({}, self.files), f"left an export that is not whole: {sorted(files)}")
        self._require(not files or held == self.after, "left a batch that the ledger has not recorded")
        # A correction that was kept would be refused, or made twice.
        finished = files or (self.work in CORRECTIONS and held == self.after)
        said = "" if finished else self._run_again()
        if self.files and not scene.exported():
            # It was killed between recording the batch and naming its file.
            self._require("--batch 1" in said, f"lost its file, and does not say how to write it again: {said}")
            self._run_again("--batch", "1")
        self._require((scene.verified(), scene.exported()) == (self.after, self.files), "ran again to another result")
        self._require(not scene.leftovers(), f"left {scene.leftovers()} behind, even after running again")

    def _run_again(self, *flags: str) -> str:
        done, said = self.scene.run(self.work, *flags)
        self._require(done, f"did not run: {said}")
        return said

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise Broken(f"The work `{self.work}` on {self.scene.path} {fault}")
