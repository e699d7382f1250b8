"""The routines that give ordered statistics decoding its reliabilities and its costs.

The iterations only need a-posteriori LLRs of the data bits, so `bcjr.py` gives no others. This
variant gives them for every bit of a trellis step, and adds them to sums over the iterations. A
sum is a 32-bit integer that is positive for a 1.
"""

from collections.abc import Sequence

from patternsearch.kernels.arithmetic import Arithmetic, pairwise
from patternsearch.kernels.bcjr import Memory, Section, StepTable, Sweep
from patternsearch.kernels.vectors import INT32, Rows, Value, repeat
from patternsearch.model.trellis import Trellis

# An LLR is cut to so many bits, so that its sums can't overflow.
_LLR_BITS = 16


def _as_llr(arithmetic: Arithmetic, soft: Value) -> Value:
    """Return a soft value as a 32-bit integer that is nearly proportional to its LLR."""
    return arithmetic.as_posterior(soft).to(INT32) >> (arithmetic.integer.width - _LLR_BITS)


def channel_llrs(arithmetic: Arithmetic, rows: Value, received_at: Value, llrs_at: Value) -> None:
    """Write the channel's soft values as integer LLRs."""
    received = arithmetic.rows(received_at)
    llrs = Rows(llrs_at, INT32, arithmetic.lanes)

    def convert(row: Value, _: list[Value]) -> None:
        llrs[row] = _as_llr(arithmetic, received[row])

    repeat(rows, convert)


def _bit_llrs(section: Section, alpha: Sequence[Value], beta: Sequence[Value]) -> list[Value]:
    """Return the a-posteriori LLR of each of a step's input bits, and then of its parity bits."""
    trellis, arithmetic = section.trellis, section.arithmetic
    branches = []  # the bits of each branch, and the likelihood of the paths through it
    for state in range(trellis.states):
        for symbol, target in enumerate(trellis.following[state]):
            parity = trellis.parity[state][symbol]
            onward = section.along(section.along(beta[target], parity_bits=parity), symbol)
            branches.append(
                (symbol | parity << trellis.inputs, arithmetic.times(alpha[state], onward))
            )
    llrs = []
    for bit in range(trellis.inputs + trellis.outputs):
        ones = pairwise(arithmetic.plus, [path for bits, path in branches if bits >> bit & 1])
        zeros = pairwise(arithmetic.plus, [path for bits, path in branches if not bits >> bit & 1])
        llrs.append(_as_llr(arithmetic, arithmetic.over(ones, zeros)))
    return llrs


def add_posteriors(
    trellis: Trellis,
    arithmetic: Arithmetic,
    steps: Value,
    table_at: Value,
    edges_at: Value,
    received_at: Value,
    a_priori_at: Value,
    metrics_at: Value,
    sums_at: Value,
) -> None:
    """Add the LLRs that this encoder's next half iteration will find to the sums of their rows.

    Both decoders see a data bit, and only this one any other bit, which is therefore added twice.
    Nothing that the iterations keep is changed.
    """
    sweep = Sweep(
        trellis, arithmetic, steps, Memory(table_at, received_at, a_priori_at, sums_at, metrics_at)
    )
    table = StepTable(trellis, table_at)
    sums = Rows(sums_at, INT32, arithmetic.lanes)

    def add(step: Value, llrs: list[Value], shared_bits: int) -> None:
        rows = table.symbols(step)[: trellis.inputs] + table.parity(step)
        for bit, (row, llr) in enumerate(zip(rows, llrs, strict=True)):
            sums[row] += llr if bit < shared_bits else llr + llr

    if trellis.circulation:
        edges = arithmetic.rows(edges_at).first(2 * trellis.states)
        sweep.forward(edges[: trellis.states])
        beta = edges[trellis.states :]
    else:
        alphas = [sweep.forward(sweep.in_state_zero())]
        tail = [sweep.section(steps + turn, sweep.received) for turn in range(trellis.tail_steps)]
        for section in tail:
            alphas.append(section.forward(alphas[-1]))
        beta = sweep.in_state_zero()
        for turn in reversed(range(len(tail))):
            add(steps + turn, _bit_llrs(tail[turn], alphas[turn], beta), shared_bits=0)
            _, beta = tail[turn].backward(alphas[turn], beta)

    def retreat(turn: Value, beta: list[Value]) -> list[Value]:
        step = steps - 1 - turn
        section = sweep.section(step, arithmetic.rows(a_priori_at))
        alpha = sweep.alpha_before(step)
        add(step, _bit_llrs(section, alpha, beta), shared_bits=trellis.inputs)
        _, earlier = section.backward(alpha, beta)
        return earlier

    repeat(steps, retreat, beta)
