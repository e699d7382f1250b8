"""Run the strategy that a search names."""

from patternsearch.model.streams import THREE_ROWS
from patternsearch.searches.average.exhaustive.plan import search_exhaustively
from patternsearch.searches.average.pseudo_random import search_pseudo_random
from patternsearch.searches.average.several_outputs import search_several_outputs
from patternsearch.settings.specs import Spec
from patternsearch.work import Findings, Work


def search_by_average(spec: Spec, work: Work) -> Findings:
    """Return the best patterns that the spec's strategy finds, over all interleavers."""
    if spec.link.streams != THREE_ROWS:
        return search_several_outputs(spec, work)
    if spec.strategy == "exhaustive":
        return search_exhaustively(spec, work)
    if spec.strategy == "pseudo-random":
        return search_pseudo_random(spec, work)

    # Optuna is slow to import, so only its own strategy waits for it.
    from patternsearch.searches.average.optimise.best_front import optimise_front
    from patternsearch.searches.average.optimise.lowest_p2 import optimise_p2

    if spec.objective == "bound":
        return optimise_front(spec, work)
    return optimise_p2(spec, work)
