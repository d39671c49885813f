"""Rachford and Rice's balance: the share beta of a phase y = K x, such that (1 - beta) x + beta y = z."""

from fasteos_kernels.batch import Batch
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import advance, any_lane, scratch, spread, store, where, width
from fasteos_kernels.mixtures.phases import MOST_COMPONENTS, pack
from fasteos_kernels.solvers.rows import load_rows, store_rows


@Kernel
def balance(batch: Batch) -> None:
    """Improve the beta in `batch.values`, within 0 to 1. For each of `batch.option` components, `batch.block`
    holds a run of z, and `batch.second` one of K.
    """
    z, excess, spare = scratch(MOST_COMPONENTS), scratch(MOST_COMPONENTS), scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        at_none = at_all = spread(-1.0)
        for index in range(batch.option):
            share = load_rows(advance(batch.block, index * batch.rows), start, count, spare)
            K = load_rows(advance(batch.second, index * batch.rows), start, count, spare)
            store(z, index * width(), share)
            store(excess, index * width(), K - 1.0)
            at_none, at_all = at_none + share * K, at_all + share / K
        active, low, high = (at_none > 0.0) & (at_all > 0.0), spread(0.0), spread(1.0)
        beta = where(active, load_rows(batch.values, start, count, spare), where(at_none > 0.0, 1.0, 0.0))
        beta = where(active & ~((beta > 0.0) & (beta < 1.0)), 0.5, beta)
        for _ in range(200):
            if not any_lane(active):
                break
            value = slope = size = spread(0.0)
            for index in range(batch.option):
                ratio = pack(excess, index) / (1.0 + beta * pack(excess, index))
                term = pack(z, index) * ratio
                value, slope, size = value + term, slope + term * ratio, size + abs(term)
            low, high = where(value > 0.0, beta, low), where(value > 0.0, high, beta)
            # Newton's method on beta (1 - beta) times the sum, which a trace with a huge K leaves nearly straight.
            straight = beta + value / (slope - value * (1.0 - 2.0 * beta) / (beta * (1.0 - beta)))
            newton = where((straight > low) & (straight < high), straight, beta + value / slope)
            active &= (abs(value) > 4e-16 * size) & (abs(newton - beta) > 2e-16 * beta)
            beta = where(active, where((newton > low) & (newton < high), newton, 0.5 * (low + high)), beta)
        store_rows(batch.values, start, count, beta, spare)
