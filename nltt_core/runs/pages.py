"""A run on a document, whose pages are separate pictures and never feed each other."""

import threading
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from nltt_core.engine import Inspection, Picture, Piece
from nltt_core.errors import InputError
from nltt_core.runs.history import History, Snapshot
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings


class PagedRun(Run):
    """Fills the pages of an H x W x channels x pages image in turn, each by a run of its own.

    >>> pages = np.uint8([[[[5, 70]], [[99, 70]], [[5, 70]]]])
    >>> PagedRun(pages, pages == 99, Settings()).finish()[0, 1, 0].tolist()
    [5, 70]
    """

    def _prepare(self, settings: Settings, replay_bytes: int) -> None:
        self.settings, self.history = settings, History(replay_bytes)
        self.is_empty = self.problem.bounds is None and not settings.corrects
        self._has_timeline = replay_bytes > 0
        masked = self.problem.missing.any(axis=(0, 1, 2)) | settings.corrects
        masked = np.broadcast_to(masked, self.problem.shape[3])
        self._runs = {page: self._run_on(page) for page in np.flatnonzero(masked).tolist() or [0]}
        runs = self._runs.items()
        self.warnings = tuple(f"Page {n + 1}: {text}" for n, run in runs for text in run.warnings)
        self.notes = tuple(f"Page {n + 1}: {note}" for n, run in runs for note in run.notes)

    def _run_on(self, page: int) -> Run:
        problem = self.problem
        try:
            return Run(
                self.image[..., page],
                np.broadcast_to(problem.missing, (*problem.missing.shape[:3], problem.shape[3]))[
                    ..., page
                ],
                self.settings,
                source_mask=problem.source_mask,
                guides=problem.guides,
                suspects=self._suspects.moved(lambda area: area[..., [page % area.shape[3]]]),
                alpha=problem.alpha,
                nodata=problem.nodata,
                threads=problem.workers.threads,
                cancel=problem.workers.cancel,
                # This run keeps the pictures. Any budget gives the page's timeline its opening.
                replay_bytes=int(self._has_timeline),
            )
        except InputError as error:
            raise InputError(f"Page {page + 1}: {error}") from None

    def __iter__(self) -> Generator[Snapshot, None, None]:
        finished: tuple[Piece, ...] = ()
        seconds = 0.0
        for place, (page, run) in enumerate(self._runs.items()):
            # A piece that has not changed stays the same object, which views rely on.
            placed: dict[Piece, Piece] = {}
            for own in run:
                new = [piece for piece in own.picture.pieces if piece not in placed]
                placed |= {piece: replace(piece, frames=range(page, page + 1)) for piece in new}
                placed = {piece: placed[piece] for piece in own.picture.pieces}
                step = replace(
                    own.step,
                    progress=(place + own.step.progress) / len(self._runs),
                    number=len(self.history.steps),
                    seconds=seconds + own.step.seconds,
                )
                snapshot = Snapshot(step, Picture(self.image, (*finished, *placed.values())))
                self.history.append(snapshot, sum(piece.values.nbytes for piece in new))
                yield snapshot
            finished, seconds = snapshot.picture.pieces, step.seconds

    def inspect(
        self,
        row: int,
        column: int,
        frame: int = 0,
        step: int | None = None,
        snapshot: Snapshot | None = None,
        cancel: threading.Event | None = None,
    ) -> Inspection:
        """The group at a pixel of the page `frame`, as that page's own run sees it."""
        page = min(max(frame, 0), self.problem.shape[3] - 1)
        run = self._runs.get(page) or self._run_on(page)
        if snapshot is None and self.history.snapshots:
            snapshot = self.history.at(step)
        if snapshot is not None:
            own = [replace(p, frames=range(1)) for p in snapshot.picture.pieces if page in p.frames]
            snapshot = Snapshot(snapshot.step, Picture(run.image, tuple(own)))
        found = run.inspect(row, column, 0, snapshot=snapshot, cancel=cancel)
        if found.group is None:
            return found
        corners = found.group.corners + np.array([0, 0, page])
        return replace(found, group=replace(found.group, corners=corners))
