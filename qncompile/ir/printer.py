"""A graph as text, one line for each distinct node."""

from dataclasses import fields, is_dataclass

from qncompile.ir.node import Node, nodes_in, walk

_SHOWN_ITEMS = 8  # a longer tuple is only counted, so that a node fits a line


def format_graph(root: Node) -> str:
    """Write a graph of nodes as text, as `qncompile build --emit ir` does.

    Parameters
    ----------
    root : Node
        The node whose graph to write.

    Returns
    -------
    str
        One line for each distinct node, with the root last.

    Examples
    --------
    >>> from qncompile import ir
    >>> print(ir.format_graph(ir.Adjoint(ir.Column(ir.Table.of([3, 4])))))
    %0 = Column(values=[3, 4])  # 0 -> 1 qubits, scale 5
    %1 = Adjoint(%0)  # 1 -> 0 qubits, scale 5
    """
    names = {node: f"%{number}" for number, node in enumerate(walk(root))}
    lines = []
    for node, name in names.items():
        arguments = [
            ", ".join(names[child] for child in nodes_in(value)) or f"{key}={_format(value)}"
            for key, value in node.arguments.items()
            if value is not False and value != ()
        ]
        facts = f"{node.inputs} -> {node.outputs} qubits, scale {node.scale:.6g}"
        if node.error:
            facts += f", error <= {node.error:.3g}"
        lines.append(f"{name} = {type(node).__name__}({', '.join(arguments)})  # {facts}")
    return "\n".join(lines) + "\n"


def _format(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, tuple):
        if len(value) > _SHOWN_ITEMS:
            return f"<{len(value)} items>"
        return "[" + ", ".join(map(_format, value)) + "]"
    if is_dataclass(value):
        inner = ", ".join(f"{f.name}={_format(getattr(value, f.name))}" for f in fields(value))
        return f"{type(value).__name__}({inner})"
    return repr(value)
