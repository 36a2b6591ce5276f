"""Twenty time steps of the condensate on 2^20 points, in modes, against SciPy's own march.

`python -m tests.benchmarks paths` also draws docs/condensate.svg.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import fft, optimize, signal

from qncompile.api.report import charts

from .tables import print_table

POINTS, STEPS, RTOL, DT = 2**20, 20, 1e-3, 0.3
SAMPLES = 1024
MOST_SECONDS, MOST_MEGABYTES = 600, 1000
PICTURE = Path(__file__).parents[2] / "docs" / "condensate.svg"
HEADER = ["Rounds", "Modes", "Shots", "CPU seconds", "Peak MB"]
HEADER += ["Last error", "Worst error", "Standing still"]
STYLE = (
    "text { font: 12px sans-serif; fill: #39424f } .grid { stroke: #dde2ea } "
    ".curve, .ideal { fill: none; stroke: #7aa7ff; stroke-width: 4 } "
    ".ideal { stroke: #1c2330; stroke-width: 1.2; stroke-dasharray: 4 4 }"
)


def packet(x):
    return np.exp(2 * (np.cos(x) - 1) + 2j * x)


def ring(points):
    return 2 * np.pi * np.arange(points) / points


def equations(old, n):
    """Those of a step on n points, sampled as `old` is. They are divided by their constant part,
    and the second difference is applied by its exact symbol, which cancels no digits."""
    wavenumbers, well = fft.fftfreq(len(old), 1 / len(old)), np.cos(ring(len(old)))
    kinetic = -DT * (np.sin(np.pi * wavenumbers / n) * n / (2 * np.pi)) ** 2
    known = (1j - kinetic) * fft.fft(old)

    def residual(parts):
        psi = parts.view(complex)
        rest = well * (psi + old) / 2 + (abs(psi) ** 2 + abs(old) ** 2) / 2 * psi
        return (fft.ifft((known - DT * fft.fft(rest)) / (1j + kinetic)) - psi).view(float)

    return residual


def scipys_path(n, steps):
    """Each step is solved on samples of the grid, interpolated, and checked at all n points."""
    sampled, whole = packet(ring(min(n, SAMPLES))), packet(ring(n))
    for _ in range(steps):
        step = equations(sampled, n)
        sampled = optimize.newton_krylov(step, sampled.view(float), f_tol=1e-10).view(complex)
        before, whole = whole, signal.resample(sampled, n)
        assert np.abs(equations(before, n)(whole.view(float))).max() < 1e-8
        yield np.roll(whole, -1)  # psi[1] lies at dx


def draw(ours, theirs):
    """Left, the magnitude over the ring and through time. Right, its last row beside SciPy's."""
    coarse, fine = (np.linspace(0, len(theirs) - 1, count).astype(int) for count in (96, 256))
    sizes = np.abs([packet(ring(len(theirs)))[coarse], *(row[coarse] for row in ours)])
    left = charts.heat_map(coarse + 1.0, np.arange(len(sizes)) * 1.0, sizes.T, "time step")
    curves = {"curve": np.abs(ours[-1][fine]), "ideal": np.abs(theirs[fine])}
    titles = "|psi|, from simulated counts", f"Step {STEPS}: ours (solid) and SciPy's (dashed)"
    panels = [
        f'<text x="{x + 250}" y="18" text-anchor="middle">{title}</text>'
        + chart.replace("<svg ", f'<svg x="{x}" y="22" width="460" height="260" ')
        for x, title, chart in zip(
            (0, 470), titles, (left, charts.curve_chart(fine + 1.0, curves)), strict=True
        )
    ]
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 940 286">'
    ground = f'<style>{STYLE}</style><rect width="940" height="286" fill="#fff"/>'
    PICTURE.write_text(f"{head}{ground}{''.join(panels)}</svg>\n", "utf-8")


def solved(saved):
    """The rounds, modes, shots, CPU seconds and megabytes of our own march."""
    command = [sys.executable, "-m", "qncompile", "solve", "condensate", f"--set=n={POINTS}"]
    command += [f"--time-steps={STEPS}", "--readout=modes", f"--rtol={RTOL}", "--json"]
    ran = subprocess.run([*command, "--save", saved], capture_output=True, check=True)
    found, used = json.loads(ran.stdout), resource.getrusage(resource.RUSAGE_CHILDREN)
    counts = [ran.stderr.count(b": residual "), found["modes"][0], found["cost"]["shots"]]
    return [*counts, round(used.ru_utime + used.ru_stime), used.ru_maxrss // 1024]


def compared(saved, reference):
    """The last and the worst error, and the least that standing still would have."""
    ours, errors, still = np.load(saved, mmap_mode="r").view(complex), [], []
    start = packet(ring(POINTS) + 2 * np.pi / POINTS)
    for row, theirs in zip(ours, reference, strict=True):
        errors.append(np.linalg.norm(row - theirs) / np.linalg.norm(theirs))
        still.append(np.linalg.norm(start - theirs) / np.linalg.norm(theirs))
    draw(ours, theirs)
    return [float(f"{each:.2g}") for each in (errors[-1], max(errors), min(still))]


def main():
    """True if a figure is missed."""
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "path.npy"
        row = solved(saved) + compared(saved, scipys_path(POINTS, STEPS))
    print_table(HEADER, [row])
    *_, seconds, megabytes, _, worst, still = row
    return not (worst <= RTOL < still and seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
