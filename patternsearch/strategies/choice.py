"""Run the strategy that a search names."""

from patternsearch.codes.pattern import THREE_ROWS
from patternsearch.settings.specs import SearchSpec
from patternsearch.strategies.exhaustive.plan import search_exhaustively
from patternsearch.strategies.pseudo_random import search_pseudo_random
from patternsearch.strategies.several_outputs import search_several_outputs
from patternsearch.work import Findings, Work


def search_by_average(spec: SearchSpec, work: Work) -> Findings:
    if spec.link.streams != THREE_ROWS:
        return search_several_outputs(spec, work)
    if spec.strategy == "exhaustive":
        return search_exhaustively(spec, work)
    if spec.strategy == "pseudo-random":
        return search_pseudo_random(spec, work)
    # Optuna is slow to import.
    from patternsearch.strategies.optimise.best_front import optimise_front
    from patternsearch.strategies.optimise.lowest_p2 import optimise_p2

    return optimise_front(spec, work) if spec.objective == "bound" else optimise_p2(spec, work)
