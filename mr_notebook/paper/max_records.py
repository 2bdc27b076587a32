"""What each stage of Max-MR leaves behind. Numbering is as in `records`."""

from dataclasses import dataclass

from mr_notebook.model.arrays import Ints
from mr_notebook.model.instance import Instance
from mr_notebook.model.plan import Plan
from mr_notebook.paper import frames
from mr_notebook.paper.display import Record
from mr_notebook.paper.records import NamedPlan, PaperMetric, Timetable


@dataclass(frozen=True, eq=False, repr=False)
class Piece(Record):
    """A part of the spanning forest over the depots and the leaders' balls.

    Its edges join *points*: with k repairmen, point r < k is repairman r's start, and point k + j is the
    ball of ``Guess.leaders[j]``. ``Guess.anchors`` gives a place at which to draw each point.
    ``repairman`` tours the piece; it is None if the matching found nobody.
    """

    edges: tuple[tuple[int, int], ...]
    length: float
    repairman: int | None
    instance: Instance

    def row(self) -> frames.Row:
        who = "nobody" if self.repairman is None else self.instance.repairmen[self.repairman].id
        return {"edges": len(self.edges), "length": self.length, "repairman": who}


@dataclass(frozen=True, eq=False, repr=False)
class Guess(Record):
    """The test of one deadline T. A failure proves that no plan meets it.

    Attributes
    ----------
    deadline, budget : T, and B: how far the fastest repairman gets in that time
    spacing : κ; leaders' balls are at least κ times the larger radius apart
    leaders, balls : the leading clients, slowest first, and the places in each one's ball
    leader_of : the client that each client follows (itself if it leads), or −1 if it walks to a
        repairman who cannot move
    anchors : a place for each point of the forest: the repairmen's starts, then the leaders' homes
    forest : the minimum spanning forest, as (parent point, child point, contracted length)
    pieces : the parts cut off, each of length in [B, 2B), with their matching
    remainders : what stays with each repairman's own start, shorter than B
    failure : None, "unreachable" (a client's ball is empty), "long edge" or "unmatched"
    walks : on success, each repairman's places in order, from his start
    """

    metric: PaperMetric
    deadline: float
    budget: float
    spacing: float
    leaders: tuple[int, ...] = ()
    balls: tuple[Ints, ...] = ()
    leader_of: tuple[int, ...] = ()
    anchors: tuple[int, ...] = ()
    forest: tuple[tuple[int, int, float], ...] = ()
    pieces: tuple[Piece, ...] = ()
    remainders: tuple[Piece, ...] = ()
    failure: str | None = None
    walks: tuple[tuple[int, ...], ...] = ()

    @property
    def succeeded(self) -> bool:
        return self.failure is None

    def row(self) -> frames.Row:
        return {
            "deadline": self.deadline,
            "budget": self.budget,
            "leaders": len(self.leaders),
            "pieces": len(self.pieces),
            "outcome": "succeeded" if self.succeeded else f"failed ({self.failure})",
        }

    @property
    def tables(self) -> frames.Tables:
        return frames.guess_tables(self)


@dataclass(frozen=True, eq=False, repr=False)
class MaxTrace(Record):
    """Every stage of one run of Max-MR.

    ``chosen`` is the successful guess with the earliest deadline.
    ``plans`` holds the proof's timetable, the trimmed timetable and the improved plan, which is ``plan``.
    ``seconds`` pairs each stage's name with its time.
    """

    metric: PaperMetric
    guesses: tuple[Guess, ...]
    chosen: Guess
    timetable: Timetable
    plans: tuple[NamedPlan, NamedPlan, NamedPlan]
    seconds: tuple[tuple[str, float], ...]

    @property
    def plan(self) -> Plan:
        return self.plans[-1].plan

    def row(self) -> frames.Row:
        return {"guesses": len(self.guesses), "deadline": self.chosen.deadline}

    @property
    def tables(self) -> frames.Tables:
        return frames.max_trace_tables(self)
