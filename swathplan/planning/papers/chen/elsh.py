"""The main loop of ELSH: improve and perturb, first with a small penalty and then with a large one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.papers.admission import no_refusals
from swathplan.planning.papers.chen.downloads import grow, links_of, no_downloads, shrink
from swathplan.planning.papers.chen.improvement import CANDIDATE, Penalties, evaluate, insert_best
from swathplan.planning.papers.chen.schedules import measure, repair, slack_for
from swathplan.planning.papers.copying import copy_of, copy_plan
from swathplan.planning.papers.refusals import check_options
from swathplan.planning.papers.traits import traits_of
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import Model, prepare, without_recorders
from swathplan.planning.schedule.greedy import fill
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.sequences import NONE, Sequences, empty_sequences
from swathplan.planning.schedule.solutions import Snapshot, reward_bound, snapshot, to_solution
from swathplan.planning.search.randomness import generator
from swathplan.planning.search.stopping import Stop

PAPER_TOP_REWARD = 10.0
_FORBIDDEN = 1e30  # a multiplier at which no violation pays
_CANDIDATES_PER_POLL = 20_000
_STEPS_PER_POLL = 1000


def solve(
    instance: ScheduleInstance,
    stop: Stop,
    seed: int,
    *,
    small_penalty: float = 1.0,
    large_penalty: float = 10.0,
    window_penalty: float = 15.0,
    memory_penalty: float = 25.0,
    removal_share: float = 0.1,
    tabu: bool = True,
) -> ScheduleSolution:
    """ELSH (Chen et al.). The four penalties are the paper's c1, c2, ρ1 and ρ2; it runs 150 iterations.

    With rewards scaled to at most 10, a second that a transition lacks costs `window_penalty`, and an
    overflow of one average image `memory_penalty`. Both are multiplied by `small_penalty` in the first half
    of the run and by `large_penalty` in the second.
    """
    settings = _Settings(small_penalty, large_penalty, window_penalty, memory_penalty, removal_share, tabu)
    check_options("elsh", 1e-6, 10**6, small_penalty=small_penalty, large_penalty=large_penalty)
    check_options("elsh", 1e-6, 10**6, window_penalty=window_penalty, memory_penalty=memory_penalty)
    check_options("elsh", 0, 1, removal_share=removal_share)
    model = prepare(instance)
    bound = reward_bound(model)
    return to_solution(model, _Elsh(model, settings, stop, seed).run(bound), bound)


@dataclass(frozen=True)
class _Settings:
    small_penalty: float
    large_penalty: float
    window_penalty: float
    memory_penalty: float
    removal_share: float
    tabu: bool


class _Elsh:
    def __init__(self, model: Model, settings: _Settings, stop: Stop, seed: int) -> None:
        self.model, self.data, self.settings, self.stop = model, model.data, settings, stop
        self.random = generator(seed)
        self.traits = traits_of(model)
        self.request = model.data.windows["request"].astype(np.int64)
        self.plan, self.slack = empty_sequences(model), slack_for(model)
        self.refusals = no_refusals(model.data)
        self.lenient = without_recorders(model.data)
        self.downloads = no_downloads(model)
        self._grow_downloads(np.arange(len(self.downloads)))

    def run(self, bound: float) -> Snapshot:
        windows, settings = self.data.windows, self.settings
        order = np.lexsort((windows["first_s"], -windows["reward"]))
        fill(self.model, recorders_with(self.model, self.links), self.plan, order, self.stop)
        best, feasible = snapshot(self.model, self.plan, self.links), copy_of(self.plan)
        self.stop.record(best.objective, bound)
        iteration, nothing = 0, np.zeros(0, np.int64)
        while (used := self.stop.fraction_used(iteration)) < 1 and best.objective < bound:
            iteration += 1
            # Sharing before a perturbation moves only idle antenna time; after it, also what that set free.
            share_first = iteration % 2 == 1
            if share_first:
                self._reshare_antennas()
            removed = self._perturb() if iteration > 1 else nothing
            self._repair(self.plan, strict=False)
            if not share_first:
                self._reshare_antennas()
            tabu = removed if settings.tabu else nothing
            self._improve(self.plan, settings.small_penalty if used < 0.5 else settings.large_penalty, tabu)
            copy_plan(self.data, self.plan, feasible)
            self._repair(feasible, strict=True)
            self._improve(feasible, _FORBIDDEN, nothing)
            if self.traits.priority[feasible.taken != NONE].sum() > best.objective * (1 + 1e-12):
                best = snapshot(self.model, feasible, self.links)
                self.stop.record(best.objective)
        return best

    def _improve(self, plan: Sequences, multiplier: float, tabu: NDArray[np.int64]) -> None:
        data, penalties = self.data, self._penalties(multiplier)
        self._measure(plan)
        wanted = (plan.taken == NONE) & (self.traits.priority > 0)
        wanted[tabu] = False
        window = np.flatnonzero(wanted[self.request])
        candidates = np.zeros(len(window), CANDIDATE)
        candidates["window"] = window
        for first in range(0, len(candidates), _CANDIDATES_PER_POLL):
            if self.stop.remaining_s() > 0:
                batch = candidates[first:][:_CANDIDATES_PER_POLL]
                evaluate(data, self.recorders, plan, self.slack, penalties, batch)
        gaining = self.random.permutation(np.flatnonzero(candidates["score"] > 0))
        heap = candidates.take(gaining[np.argsort(-candidates["score"][gaining], kind="stable")])
        limits = data if multiplier == _FORBIDDEN else self.lenient
        self.refusals.known[:] = 0
        while len(heap) and self.stop.remaining_s() > 0:
            state = self.recorders, plan, self.slack, self.refusals
            heap = heap[: insert_best(limits, *state, penalties, heap, _STEPS_PER_POLL)]

    def _perturb(self) -> NDArray[np.int64]:
        """Free the requests that a random one of the four removals picks."""
        request = self.random.permutation(np.flatnonzero(self.plan.taken != NONE))
        priority = self.traits.priority[request]
        keys = (
            (np.zeros(len(request)),),
            (priority,),
            (priority, -self.traits.opportunities[request]),
            (-self.traits.conflict_s[self.plan.taken[request]],),
        )
        # A share of a very small plan would be no perturbation.
        count = max(math.ceil(self.settings.removal_share * len(request)), self.random.integers(1, 5))
        removed = request[np.lexsort(keys[self.random.integers(len(keys))])[:count]]
        self.plan.taken[removed] = NONE
        return removed

    def _repair(self, plan: Sequences, strict: bool) -> None:
        for index in range(len(self.data.satellites)):
            repair(self.data if strict else self.lenient, self.recorders, plan, index, strict)
        plan.totals["acquisitions"] = plan.lengths["now"].sum()

    def _measure(self, plan: Sequences) -> None:
        for satellite, length in zip(self.data.satellites, plan.lengths["now"], strict=True):
            measure(self.recorders, satellite, plan.visits[satellite["first_visit"] :][:length], self.slack)

    def _reshare_antennas(self) -> None:
        if len(self.downloads):
            self._measure(self.plan)
            shrink(self.data, self.recorders, self.plan, self.slack.levels, self.downloads)
            turn = self.random.permutation(len(self.data.satellites))
            self._grow_downloads(np.argsort(turn[self.downloads["satellite"]], kind="stable"))

    def _grow_downloads(self, order: NDArray[np.int64]) -> None:
        grow(self.downloads, order)
        self.links = links_of(self.downloads)
        self.recorders = _finite(self.model, recorders_with(self.model, self.links))

    def _penalties(self, multiplier: float) -> Penalties:
        scale = multiplier * self.traits.priority.max() / PAPER_TOP_REWARD
        image_gbit = self.model.instance.windows.volume_gbit.mean() or 1.0
        per_gbit = scale * self.settings.memory_penalty / image_gbit
        return Penalties(scale * self.settings.window_penalty, per_gbit)


def _finite(model: Model, recorders: Recorders) -> Recorders:
    """Levels are worked out from a full recorder, so an unlimited one gets a size that it cannot reach."""
    most_gbit = model.instance.windows.volume_gbit.sum() + 1.0
    return recorders._replace(memory_gbit=np.minimum(recorders.memory_gbit, most_gbit))
