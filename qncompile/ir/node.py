"""What every block encoding declares, and the ways to walk a graph of them."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from qncompile.ir.table import Table


class Signature(NamedTuple):
    """A map from `inputs` qubits to `outputs` qubits, with |scale * block - meaning| <= error."""

    inputs: int
    outputs: int
    scale: float
    error: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Node(ABC):
    """A block encoding of a real matrix: the base class of every node.

    Its block is what its circuit does to the data qubits when every other qubit (ancilla) starts
    in 0 and is found in 0. A node is immutable, and equal to any that is built from equal
    arguments. A malformed one raises `ValueError` when it is built.

    Attributes
    ----------
    inputs : int
        The matrix has 2^inputs columns.
    outputs : int
        The matrix has 2^outputs rows.
    scale : float
        The subnormalisation: the block is the matrix divided by this.
    error : float
        A bound on the 2-norm of the difference between the matrix and `scale` times the block.

    Examples
    --------
    >>> from qncompile import ir
    >>> node = ir.Column(ir.Table.of([3, 4]))
    >>> node.inputs, node.outputs, node.scale, node.error
    (0, 1, 5.0, 0.0)
    """

    depends_on_scales: ClassVar[bool] = False  # whether its children's scales shape its meaning

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise ScaleError(f"{type(self).__name__} needs a finite scale above 0")

    @abstractmethod
    def _signature(self) -> Signature:
        """Check the fields, and derive the signature from them."""

    @cached_property
    def signature(self) -> Signature:
        return self._signature()

    @property
    def inputs(self) -> int:
        return self.signature.inputs

    @property
    def outputs(self) -> int:
        return self.signature.outputs

    @property
    def scale(self) -> float:
        return self.signature.scale

    @property
    def error(self) -> float:
        return self.signature.error

    @property
    def data_qubits(self) -> int:
        return max(self.inputs, self.outputs)

    @property
    def arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def children(self) -> tuple["Node", ...]:
        return tuple(child for value in self.arguments.values() for child in nodes_in(value))

    @cached_property
    def digest(self) -> bytes:
        """Nodes are compared by this hash: going field by field would unfold the shared graph."""
        digest = hashlib.sha256(type(self).__name__.encode())
        for value in self.arguments.values():
            parts = [value] if isinstance(value, Table) else nodes_in(value)
            digest.update(b"|" + (b"".join(part.digest for part in parts) or repr(value).encode()))
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        shape = f"{self.inputs} -> {self.outputs} qubits"
        return f"<{type(self).__name__}: {shape}, scale {self.scale:.6g}>"


@dataclass(frozen=True, eq=False, repr=False)
class Derived(Node):
    """A node whose circuit is that of its expansion into simpler nodes."""

    @abstractmethod
    def _expand(self) -> Node: ...

    @cached_property
    def expansion(self) -> Node:
        return self._expand()

    def _signature(self) -> Signature:
        return self.expansion.signature


class ScaleError(ValueError, ArithmeticError):
    """A scale is 0, or beyond floating point."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def nodes_in(value: object) -> tuple[Node, ...]:
    """The nodes that one field holds."""
    if isinstance(value, Node):
        return (value,)
    if isinstance(value, tuple) and value and isinstance(value[0], Node):
        return value
    return ()


def walk(root: Node) -> list[Node]:
    """Each distinct node once, children before their parents."""
    ordered: dict[Node, None] = {}

    def visit(node: Node) -> None:
        if node not in ordered:
            for child in node.children:
                visit(child)
            ordered[node] = None

    visit(root)
    return list(ordered)


def rewrite(root: Node, rule: Callable[[Node], Node]) -> Node:
    """Apply `rule`, which must keep meanings, once to each distinct node, from the leaves up."""
    done: dict[Node, Node] = {}
    for node in walk(root):
        changes = {
            name: done[value] if isinstance(value, Node) else tuple(done[c] for c in value)
            for name, value in node.arguments.items()
            if any(done[child] != child for child in nodes_in(value))
        }
        if node.depends_on_scales and not all(
            math.isclose(done[child].scale, child.scale, rel_tol=1e-14) for child in node.children
        ):
            changes = {}
        done[node] = rule(replace(node, **changes) if changes else node)
    return done[root]
