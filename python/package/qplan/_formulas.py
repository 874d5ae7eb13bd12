"""Formulas on numbers, or on arrays that broadcast as NumPy's own functions do.

A load is the arrival rate times the mean service, and times are in mean services. If any element is out of range, the
error names it: no result is ever NaN.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from ._errors import ArgumentError, InputError
from ._native import Kernel

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[np.float64]

Value = TypeVar("Value")

# Looking these up in the class would be a good part of a call on numbers.
_ERLANG_B = Kernel.ERLANG_B
_ERLANG_C = Kernel.ERLANG_C
_ERLANG_A = Kernel.ERLANG_A
_PSI = Kernel.PSI
_NETWORK = Kernel.NETWORK


@dataclass(slots=True)
class ErlangA(Generic[Value]):
    """The performance of a queue whose requests give up. The mean wait counts those that do."""

    p_wait: Value
    p_abandon: Value
    mean_wait: Value
    utilization: Value


@dataclass(slots=True)
class Network(Generic[Value]):
    """The performance of the provisioning network. Waiting is over the requests that are admitted."""

    p_block: Value
    p_wait: Value
    mean_wait: Value
    utilization: Value


def _floats(argument: ArrayLike) -> Array:
    import numpy as np

    array = np.asarray(argument)
    # NumPy would turn text and timedeltas into numbers too, the latter in whatever unit they happen to have.
    if array.dtype.kind not in "iuf":
        raise ArgumentError(f"expected numbers, not {type(argument).__name__} of {array.dtype}")
    return array.astype(np.float64, copy=False)


def _apply(kernel: Kernel, arguments: tuple[ArrayLike, ...]) -> Any:
    """The kernel's value, or a sequence of them."""
    values = kernel.once(arguments)
    if values is not None:
        return values

    import numpy as np

    try:
        arrays = np.broadcast_arrays(*map(_floats, arguments))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from error
    shape = arrays[0].shape
    flat = np.frombuffer(kernel.over([array.tobytes() for array in arrays], shape))
    columns = [flat[place :: kernel.values].reshape(shape)[()] for place in range(kernel.values)]
    return columns if len(columns) > 1 else columns[0]


@overload
def erlang_b(servers: float, load: float) -> float: ...
@overload
def erlang_b(servers: ArrayLike, load: ArrayLike) -> Array: ...
def erlang_b(servers: ArrayLike, load: ArrayLike) -> Any:
    """The share of requests that are lost by servers with no queue."""
    return _apply(_ERLANG_B, (servers, load))


@overload
def erlang_c(servers: float, load: float) -> float: ...
@overload
def erlang_c(servers: ArrayLike, load: ArrayLike) -> Array: ...
def erlang_c(servers: ArrayLike, load: ArrayLike) -> Any:
    """The share of requests that wait for a server. The load must be below their number."""
    return _apply(_ERLANG_C, (servers, load))


@overload
def erlang_a(servers: float, load: float, patience: float) -> ErlangA[float]: ...
@overload
def erlang_a(servers: ArrayLike, load: ArrayLike, patience: ArrayLike) -> ErlangA[Array]: ...
def erlang_a(servers: ArrayLike, load: ArrayLike, patience: ArrayLike) -> Any:
    """A queue whose requests give up after an exponential time, of `patience` mean services on average."""
    return ErlangA(*_apply(_ERLANG_A, (servers, load, patience)))


@overload
def psi(p_wait: float) -> float: ...
@overload
def psi(p_wait: ArrayLike) -> Array: ...
def psi(p_wait: ArrayLike) -> Any:
    """ψ, the inverse of the Halfin–Whitt function: with load + ψ√load servers, about this share of requests wait."""
    return _apply(_PSI, (p_wait,))


@overload
def network(servers: float, capacity: float, load: float, held_load: float) -> Network[float]: ...
@overload
def network(servers: ArrayLike, capacity: ArrayLike, load: ArrayLike, held_load: ArrayLike) -> Network[Array]: ...
def network(servers: ArrayLike, capacity: ArrayLike, load: ArrayLike, held_load: ArrayLike) -> Any:
    """The model `jackson`, exactly. The held load is the arrival rate times the mean hold; at 0 this is M/M/c/K."""
    return Network(*_apply(_NETWORK, (servers, capacity, load, held_load)))
