"""The stages of a search that differ on hops: the baselines, the finalists and the verdict."""

from collections.abc import Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from patternsearch.measure.counting.frames import derive_seed
from patternsearch.model import limits
from patternsearch.model.channel import Rician
from patternsearch.model.dealing import PLAIN_WAYS, SHUFFLED, PlainlyDealt
from patternsearch.model.interleaver import TO_DESIGN
from patternsearch.model.link import Link
from patternsearch.model.puncturing import Puncturing
from patternsearch.searches.fitted.baselines import Baselines
from patternsearch.searches.fitted.judge import Verdict
from patternsearch.searches.fitted.ladders import SystemLadder, make_systems
from patternsearch.searches.fitted.proposing import Proposal, Proposer
from patternsearch.searches.hopping.assignments import RungProblem, in_plainest_spelling
from patternsearch.searches.hopping.breeding import breed_rung
from patternsearch.searches.hopping.ranking import judge_at_the_leader
from patternsearch.settings.declared import HOPPING_TARGET_FER
from patternsearch.settings.specs import SHARE_TOLERANCE, Spec
from patternsearch.work import Prefixed, Work

# Choosing a baseline's way of dealing gets this share of what the judge gets on other channels.
_DEALING_SHARE = 0.06
# The verdict gets this share of the same.
_VERDICT_SHARE = 0.25
# With a steady path so many dB above the others, hops differ too little to steer the annealing.
_STEADY_K_DB = 13


def _hops_hardly_differ(link: Link) -> bool:
    """Return whether a link fares about as if each symbol faded alone."""
    channel = link.channel
    is_steady = isinstance(channel.fading, Rician) and channel.fading.k_db >= _STEADY_K_DB
    return not channel.lost_hops and (is_steady or (channel.hops or 0) > limits.MAX_DIVERSITY_HOPS)


def _without_hops(link: Link) -> Link:
    return replace(link, channel=link.channel.without_hops())


class HopProposer(Proposer):
    """A proposer for hops that fade or are lost.

    The code, the tails and the interleaver are designed as if each symbol faded alone.
    """

    def __init__(self, spec: Spec, work: Work) -> None:
        super().__init__(spec, work)
        plain_spec = replace(spec, link=_without_hops(spec.link))
        self.designer = Proposer(plain_spec, Prefixed(work, "without hops/"))
        self._best_dealt: dict[SystemLadder, SystemLadder] = {}

    def baselines(self, link: Link, lengths_like: SystemLadder = ()) -> Baselines:
        """Return the baselines, each in the best of the plain ways to deal its bits."""
        conventional, standard = super().baselines(link, lengths_like)
        return Baselines(self._dealt(conventional), standard and self._dealt(standard))

    def _dealt(self, ladder: SystemLadder) -> SystemLadder:
        if ladder not in self._best_dealt:
            ways = [ladder, *(self._plainly(ladder, way, ladder[0].link) for way in PLAIN_WAYS)]
            best = ladder
            if not self._is_hopeless(ladder) and ladder[0].link.channel.hops != 1:
                budget = _DEALING_SHARE * self.judging_budget
                self.work.begin("Dealing a baseline's bits", budget)
                seed = derive_seed("dealing", self.spec.seed)
                judge = judge_at_the_leader(ways, self.spec, seed, budget, self.work)
                best, *_ = judge.race(ways, budget)
            self._best_dealt[ladder] = best
        return self._best_dealt[ladder]

    def _plainly(self, ladder: SystemLadder, way: str, link: Link) -> SystemLadder:
        puncturings = [PlainlyDealt(system.puncturing, way) for system in ladder]
        return make_systems(puncturings, link, self.spec.decoder)

    @staticmethod
    def _is_hopeless(ladder: SystemLadder) -> bool:
        """Return whether even the longest rung loses more hops than any code of its rate can."""
        system = ladder[0]
        return system.link.channel.lost_hops * len(system.frame.ends) >= system.singleton_bound

    def propose(self, name: str, asked_link: Link, factor: float = 1) -> Proposal:
        """Return the finalists. The judge finds its own operating points.

        `factor` has no use here, since only the `designer` makes short searches.
        """
        link = replace(asked_link, channel=self.spec.link.channel)
        finalists = []
        if link.interleaver == TO_DESIGN or _hops_hardly_differ(link):
            plain = self.designer.propose(name, _without_hops(link))
            link = replace(plain.link, channel=link.channel)
            finalists = [self._plainly(finalist, SHUFFLED, link) for finalist in plain.finalists]
            self.tried += self.designer.tried
        like = super().baselines(link).conventional
        if not _hops_hardly_differ(link) and not self._is_hopeless(like):
            finalists = self._annealed(name, like) + finalists
        return Proposal(link, [], finalists)

    def _annealed(self, name: str, like: SystemLadder) -> list[SystemLadder]:
        """Return ladders as long as this one. Each rung is bred on the best of those before it."""
        spec, link = self.spec, like[0].link
        budget = self.budget * self.effort.breeding_share
        self.work.begin("Choosing bits and hops", budget)
        share = spec.min_systematic - SHARE_TOLERANCE
        target = spec.target_fer or HOPPING_TARGET_FER
        options: Sequence[tuple[Puncturing, ...]] = [()]  # each in the order of sending
        for index, rung in enumerate(reversed(like)):
            problem = RungProblem(
                link,
                spec.decoder,
                bits=rung.frame.bits,
                earlier_rungs=options[0],
                least_systematic=share,
                may_place_levels=len(like) == 1,
            )
            arguments = spec.periods, target, budget / len(like), spec.seed, self.work
            with threadpool_limits(1, "blas"):
                bred = breed_rung(f"{name}/{index}", problem, rung, *arguments)
            self.tried += bred.tried
            options = [(*options[0], in_plainest_spelling(system)) for system in bred.systems]
            if not options:
                return []
        return [make_systems(rungs[::-1], link, spec.decoder) for rungs in options]

    def verdict(self, proposal: Proposal) -> Verdict:
        """Return the decoder's verdict. No margin applies, since these curves have no waterfall."""
        baselines = self.eligible_baselines(proposal.link)
        candidates = list(dict.fromkeys([*proposal.finalists, *baselines]))
        budget = _VERDICT_SHARE * self.judging_budget
        self.work.begin("Judging with the decoder", budget)
        seed = derive_seed("judge", self.spec.seed)
        judge = judge_at_the_leader(candidates, self.spec, seed, budget, self.work)
        return judge.choose(candidates, baselines, candidates, budget)
