"""Derivatives of traced formulas, and roots, which need them."""

from collections.abc import Callable

from fasteos.runtime.tracing import Symbol, Traced, where
from fasteos_kernels.instructions import Operation

# Steps whose value does not change smoothly with their operands.
_FLAT = (Operation.LESS, Operation.AT_MOST, Operation.BOTH, Operation.EITHER, Operation.NOT)


def variable(value: Traced, like: Symbol | None = None) -> Symbol:
    """Return the value as a variable of its own, by which a derivative holds all else constant.

    A plain number needs `like`, any symbol of the same formula.
    """
    trace = (value if isinstance(value, Symbol) else like).trace  # type: ignore[union-attr]
    return trace.add_distinct(Operation.COPY, value)


def _is_zero(value: Traced) -> bool:
    return not isinstance(value, Symbol) and value == 0


def _times(change: Traced, factor: Callable[[], Traced]) -> Traced:
    """Return the product, and record no step for the factor if the change is zero."""
    return 0.0 if _is_zero(change) else change * factor()


def _of_step(symbol: Symbol, changes: list[Traced]) -> Traced:
    """Return the derivative of one step, from those of its operands."""
    operation, k = symbol.step.operation, symbol.step.k
    a, b, _ = (*symbol.operands, symbol, symbol)[:3]
    da, db, dc = (*changes, 0.0, 0.0)[:3]
    match operation:
        case Operation.MULTIPLY | Operation.MULTIPLY_AND_ADD if a is b:
            return _times(2 * da, lambda: a) + dc
        case Operation.MULTIPLY | Operation.MULTIPLY_AND_ADD:
            return _times(da, lambda: b) + (_times(db, lambda: a) + dc)
        case Operation.SCALE_AND_ADD | Operation.SCALE_AND_SHIFT:
            return k * da + db
        case Operation.DIVIDE:
            return (da - _times(db, lambda: symbol)) * (1 / b)
        case Operation.EXP:
            return da * symbol
        case Operation.LOG:
            return da * (1 / a)
        case Operation.SQRT:
            return 0.5 * da * (1 / symbol)
        case Operation.ABS:
            return where(a < 0, -da, da)
        case Operation.CHOOSE:
            return 0.0 if _is_zero(db) and _is_zero(dc) else where(a, db, dc)
        case Operation.COPY:
            return da
    raise NotImplementedError(f"{operation.name} has no derivative")


def _of_root(found: Symbol, by: Symbol, held: tuple[Symbol, ...]) -> Traced:
    """By the implicit function theorem."""
    trace = found.trace
    x = trace.add(Operation.COPY, found, k=-1)
    if found.index not in trace.misses:
        trace.misses[found.index] = trace.equations[found.index](x)
    miss = trace.misses[found.index]
    change = _derivative(miss, by, (*held, x))
    return 0.0 if _is_zero(change) else -change / derivative(miss, x)


def _derivative(value: Traced, by: Symbol, held: tuple[Symbol, ...]) -> Traced:
    if not isinstance(value, Symbol):
        return 0.0
    key = by.index, tuple(each.index for each in held)
    known = value.trace.derivatives.setdefault(key, {by.index: 1.0} | {each.index: 0.0 for each in held})
    waiting = [value]
    while waiting:  # a stack, as a long sum would be too deep for recursion
        symbol = waiting[-1]
        operation = symbol.step.operation
        if symbol.index in known:
            waiting.pop()
        elif symbol.index < by.index or not symbol.operands or operation in _FLAT:
            known[symbol.index] = 0.0
        elif operation == Operation.ROOT:
            known[symbol.index] = _of_root(symbol, by, held)
        elif unknown := [each for each in symbol.operands if each.index not in known]:
            waiting += unknown
        else:
            changes = [known[each.index] for each in symbol.operands]
            known[symbol.index] = 0.0 if all(map(_is_zero, changes)) else _of_step(symbol, changes)
    return known[value.index]


def derivative(value: Traced, by: Symbol) -> Traced:
    """Return the partial derivative of a traced value by a column or a `variable`."""
    return _derivative(value, by, ())


def root(function: Callable[[Symbol], Traced], start: Symbol, low: Traced, high: Traced, scale: float = 0.0) -> Symbol:
    """Return where a function is zero, to rounding. It is negative at `low` and positive at `high`.

    The result is NaN if the function is, and an end or a jump if no root lies between. `scale` is the size of the
    unknown, for one that can be zero. The result can be differentiated like any other value.
    """
    trace = start.trace
    unknown = trace.add_distinct(Operation.UNKNOWN)
    miss = function(unknown)
    found = trace.add(Operation.ROOT, unknown, start, low, high, miss, derivative(miss, unknown), k=scale)
    trace.equations[found.index] = function
    return found
