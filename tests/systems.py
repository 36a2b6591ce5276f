"""Systems written out one equation a line, for tests and benchmarks."""

import numpy as np


def plain(equations, start):
    """With the unknowns x1, x2, ... in that order."""
    names = [f"x{k + 1}" for k in range(len(equations))]
    values = np.broadcast_to(start, len(names))
    starts = ", ".join(f"{name} = {float(v)!r}" for name, v in zip(names, values, strict=True))
    return "\n".join([f"var {', '.join(names)}", *equations, f"start {starts}", ""])


def line_equations(n, template, left="0", right="0"):
    """`template` at each point of a line, where {0} is its unknown and {-1} the one before."""

    def name(index):
        return f"({left})" if index < 1 else f"({right})" if index > n else f"x{index}"

    equations = []
    for i in range(1, n + 1):
        equation = template
        for offset in range(-3, 4):
            equation = equation.replace(f"{{{offset}}}", name(i + offset))
        equations.append(equation)
    return equations


def line_family(n, template, start, left="0", right="0"):
    """The same system as a family."""
    equation = template
    for offset in range(-3, 4):
        equation = equation.replace(f"{{{offset}}}", f"x[i{offset:+d}]")
    ends = ", ".join(f"x[{1 - k}] = {left}, x[n+{k}] = {right}" for k in (1, 2, 3))
    return f"param n = {n}\nvar x[1..n]\nlet {ends}\nfor i in 1..n: {equation}\nstart x = {start}\n"


BROYDEN = "(3 - 2*{0})*{0} - {-1} - 2*{1} + 1"


def broyden(n, start=-1.0):
    return plain(line_equations(n, BROYDEN), start)


def grid_equations(rows, columns):
    """A five-point stencil with a cubic term, and 0 beyond the edges."""

    def name(i, j):
        return f"x{i * columns + j + 1}" if 0 <= i < rows and 0 <= j < columns else "0"

    return [
        f"8*{name(i, j)} + {name(i, j)}^3 - {name(i - 1, j)} - {name(i + 1, j)}"
        f" - {name(i, j - 1)} - 2*{name(i, j + 1)} - 3"
        for i in range(rows)
        for j in range(columns)
    ]


def grid_family(rows, columns):
    return (
        f"param m = {rows}\nparam n = {columns}\nvar u[1..m, 1..n]\n"
        "for j in 1..n: let u[0,j] = 0, u[m+1,j] = 0\n"
        "for i in 1..m: let u[i,0] = 0, u[i,n+1] = 0\n"
        "for i in 1..m, j in 1..n: "
        "8*u[i,j] + u[i,j]^3 - u[i-1,j] - u[i+1,j] - u[i,j-1] - 2*u[i,j+1] - 3\n"
        "start u = 1\n"
    )


def random_system(n, seed):
    """Dense, non-symmetric and indefinite, of degree 3, with a condition number of a few."""
    rng = np.random.default_rng(seed)
    linear = 2 * np.linalg.qr(rng.normal(size=(n, n)))[0] + rng.normal(size=(n, n)) / (2 * n**0.5)
    equations = []
    for row in linear:
        a, b, c = rng.integers(1, n + 1, 3)
        terms = [f"({value:.4f})*x{j + 1}" for j, value in enumerate(row)]
        curved = f"({rng.normal() / 4:.4f})*x{a}*x{b} + ({rng.normal() / 8:.4f})*x{b}*x{c}^2"
        equations.append(f"{' + '.join(terms)} + {curved} + ({rng.normal():.4f})")
    return plain(equations, np.round(rng.uniform(-0.5, 0.5, n), 3))


def random_sparse_system(terms, seed):
    """Five terms an equation, on unknowns chosen at random."""
    rng, n = np.random.default_rng(seed), terms // 5
    equations = []
    for i in range(1, n + 1):
        a, b, c, d = rng.integers(1, n + 1, 4)
        p, q, r, s = np.round(rng.uniform(0.2, 1, 4), 3)
        equations.append(f"{4 + p}*x{i} + {q}*x{a} - {r}*x{b} + {s}*x{c}*x{d} - 1")
    return plain(equations, np.round(rng.uniform(0, 0.5, n), 3))


SQRT2 = plain(["x1^2 - 2"], 1.2)
CIRCLE_LINE = plain(["x1^2 + x2^2 - 1", "x1 - x2"], [0.8, 0.6])
CUBIC_HYPERBOLA = plain(["x1^3 - x2 - 0.5", "x1*x2 - 0.3"], [1.1, 0.5])
THREE_QUADRICS = plain(
    ["x1^2 + x2^2 + x3^2 - 3", "x1*x2 - x3", "x1 - 2*x2 + x3^2"], [1.2, 0.9, 1.2]
)


def ring_grid(buses, seed=0):
    """Rectangular power flow from a flat start, on a ring with a chord. Bus 0 is the slack."""
    rng, admittance = np.random.default_rng(seed), np.zeros((buses + 1, buses + 1), complex)
    for a, b in [*((k, k + 1) for k in range(buses)), (buses, 1), (2, buses - 1)]:
        admittance[np.ix_([a, b], [a, b])] += np.array([[1, -1], [-1, 1]]) / complex(
            rng.uniform(0.01, 0.03), rng.uniform(0.05, 0.15)
        )
    e, f = (
        ["1" if k else "0"] + [f"x{2 * bus - k}" for bus in range(1, buses + 1)] for k in (1, 0)
    )
    equations = []
    for bus in range(1, buses + 1):
        linked = [(y.real, y.imag, e[k], f[k]) for k, y in enumerate(admittance[bus]) if y]
        real = " + ".join(f"({g:.4f})*{ek} - ({b:.4f})*{fk}" for g, b, ek, fk in linked)
        imaginary = " + ".join(f"({g:.4f})*{fk} + ({b:.4f})*{ek}" for g, b, ek, fk in linked)
        active, reactive = rng.uniform(0.02, 0.2), rng.uniform(0, 0.05)
        equations.append(f"{f[bus]}*({real}) - {e[bus]}*({imaginary}) + {reactive:.4f}")
        equations.append(f"{e[bus]}*({real}) + {f[bus]}*({imaginary}) + {active:.4f}")
    return plain(equations, [1, 0] * buses)


ILL_CONDITIONED = plain(
    ["x1^2 + 2*x2 - x3 - 2.1", "2*x1 + 2.4*x2 - x3 - 3.5", "x1*x3 - x2 + 0.1"], 1
)
