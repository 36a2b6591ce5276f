"""A beam search for the swaps that add the least error.

General routers count swaps. But a swap costs three entanglers alone and only one when it merges
with the last gate on its pair, and edges differ in error several times over.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qncompile.devices.native.program import NativeGate, NativeStage
from qncompile.devices.targets.spec import Edge

# Rules of thumb. Looking further or keeping more ways takes longer, and may save swaps.
_LOOKAHEAD = 6  # coming gates whose distances count towards a path's score
_DECAY = 0.6  # the weight of each of those, relative to the one before it
_WAYS = 8  # kept at each step of bringing two distant qubits together

_UNTOUCHED, _JUST_SWAPPED = -1, -2  # in place of a partner


class _Path(NamedTuple):
    """A way through the gates so far: where each qubit is, and which places last met."""

    cost: float
    places: tuple[int, ...]
    partners: tuple[int, ...]
    swaps: tuple[tuple[int, Edge], ...]  # each with the number of the gate that it precedes
    start: tuple[int, ...]


def search_swaps(
    stage: NativeStage, costs: Mapping[Edge, float], starts: Sequence[Sequence[int]], beam: int
) -> tuple[Sequence[int], NativeStage]:
    """The best of `starts` and the stage routed from it. `costs` prices one entangler."""
    width = len(starts[0])
    lattice = _Lattice(costs, width)
    pairs = [(k, gate.qubits) for k, gate in enumerate(stage.gates) if len(gate.qubits) == 2]
    paths = [_Path(0.0, tuple(start), (_UNTOUCHED,) * width, (), tuple(start)) for start in starts]
    for turn, (number, (first, second)) in enumerate(pairs):
        cheapest: dict[tuple[int, ...], _Path] = {}
        for path in paths:
            for longer in lattice.ways_to_join(path, first, second, number):
                _keep_cheaper(cheapest, longer)
        coming = [qubits for _, qubits in pairs[turn + 1 : turn + 1 + _LOOKAHEAD]]
        paths = sorted(cheapest.values(), key=lambda path: lattice.promise(path, coming))[:beam]
    return paths[0].start, _replayed(stage, paths[0])


class _Lattice:
    def __init__(self, costs: Mapping[Edge, float], width: int) -> None:
        self._costs = {**costs, **{(b, a): cost for (a, b), cost in costs.items()}}
        self._typical_cost = sum(costs.values()) / len(costs)
        self._around = [[b for a, b in self._costs if a == place] for place in range(width)]
        self._distance = [self._distances_from(place) for place in range(width)]

    def ways_to_join(self, path: _Path, first: int, second: int, number: int) -> Iterator[_Path]:
        """The path after a gate on two qubits, for each shortest way to bring them together."""
        layer = [path]
        for gap in range(self._distance[path.places[first]][path.places[second]], 1, -1):
            closer: dict[tuple[int, ...], _Path] = {}
            for way in layer:
                ends = way.places[first], way.places[second]
                for here, goal in (ends, ends[::-1]):
                    for there in self._around[here]:
                        if self._distance[there][goal] < gap:
                            swapped = self._swapped(way, here, there, number)
                            _keep_cheaper(closer, swapped)
            layer = sorted(closer.values(), key=lambda way: way.cost)[:_WAYS]
        for way in layer:
            here, there = way.places[first], way.places[second]
            cost = way.cost + self._costs[here, there]
            yield way._replace(cost=cost, partners=_with(way.partners, here, there, there, here))

    def promise(self, path: _Path, coming: Sequence[tuple[int, ...]]) -> float:
        """The cost so far, and a guess at the swaps that the next gates will need.

        Each is priced at 2 entanglers, midway between a swap that merges and one that does not.
        """
        swaps = 0.0
        for first, second in reversed(coming):
            swaps = _DECAY * swaps + self._distance[path.places[first]][path.places[second]] - 1
        return path.cost + 2 * self._typical_cost * swaps

    def _swapped(self, path: _Path, here: int, there: int, number: int) -> _Path:
        if path.partners[here] == path.partners[there] == _UNTOUCHED:
            # These two might as well have started the other way round.
            places, start = (_exchanged(p, here, there) for p in (path.places, path.start))
            return path._replace(places=places, start=start)
        merges = path.partners[here] == there and path.partners[there] == here
        return _Path(
            path.cost + (1 if merges else 3) * self._costs[here, there],
            _exchanged(path.places, here, there),
            _with(path.partners, here, there, _JUST_SWAPPED, _JUST_SWAPPED),
            (*path.swaps, (number, (here, there))),
            path.start,
        )

    def _distances_from(self, origin: int) -> dict[int, int]:
        distance, reached = {origin: 0}, [origin]
        for place in reached:
            for other in self._around[place]:
                if other not in distance:
                    distance[other] = distance[place] + 1
                    reached.append(other)
        return distance


def _keep_cheaper(paths: dict[tuple[int, ...], _Path], path: _Path) -> None:
    if path.places not in paths or path.cost < paths[path.places].cost:
        paths[path.places] = path


def _with(
    partners: tuple[int, ...], here: int, there: int, first: int, second: int
) -> tuple[int, ...]:
    changed = list(partners)
    changed[here], changed[there] = first, second
    return tuple(changed)


def _exchanged(places: tuple[int, ...], here: int, there: int) -> tuple[int, ...]:
    changed = list(places)
    changed[places.index(here)], changed[places.index(there)] = there, here
    return tuple(changed)


def _replayed(stage: NativeStage, path: _Path) -> NativeStage:
    places, swaps, gates = path.start, list(reversed(path.swaps)), []
    for number, gate in enumerate(stage.gates):
        while swaps and swaps[-1][0] == number:
            _, edge = swaps.pop()
            gates.append(NativeGate("swap", edge))
            places = _exchanged(places, *edge)
        gates.append(gate.on(places))
    return NativeStage(gates, tuple(places[qubit] for qubit in stage.measured))
