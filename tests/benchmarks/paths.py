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
from scipy import fft, optimize

from qncompile.api.report import charts

from .tables import print_table

POINTS, STEPS, RTOL, DT = 2**20, 20, 1e-3, 0.3
MOST_SECONDS, MOST_MEGABYTES = 600, 1000
PICTURE = Path(__file__).parents[2] / "docs" / "condensate.svg"
HEADER = ["Rounds", "Modes", "Shots", "Last error", "Worst error", "Standing still"]
HEADER += ["CPU seconds", "Peak MB"]
STYLE = (
    "text { font: 12px sans-serif; fill: #39424f } .grid { stroke: #dde2ea } "
    ".curve, .ideal { fill: none; stroke: #7aa7ff; stroke-width: 4 } "
    ".ideal { stroke: #1c2330; stroke-width: 1.2; stroke-dasharray: 4 4 }"
)


def packet(n):
    x = 2 * np.pi * np.arange(1, n + 1) / n
    return x, np.exp(2 * (np.cos(x) - 1) + 2j * x)


def scipys_path(n, steps):
    """The second difference is applied by its exact symbol, which cancels no digits."""
    x, old = packet(n)
    well, kinetic = np.cos(x), -DT * (np.sin(np.pi * fft.fftfreq(n)) * n / (2 * np.pi)) ** 2
    for _ in range(steps):
        known = (1j - kinetic) * fft.fft(old)

        def residual(parts, old=old, known=known):
            psi = parts.view(complex)
            rest = well * (psi + old) / 2 + (abs(psi) ** 2 + abs(old) ** 2) / 2 * psi
            return (fft.ifft((known - DT * fft.fft(rest)) / (1j + kinetic)) - psi).view(float)

        options = {"alpha": 1, "M": 2, "f_tol": 1e-8, "line_search": None}
        old = optimize.anderson(residual, old.view(float), **options).view(complex)
        yield old


def draw(ours, theirs):
    """Left, the density over the ring and through time. Right, its last row beside SciPy's."""
    coarse, fine = (np.linspace(0, len(theirs) - 1, count).astype(int) for count in (96, 256))
    density = np.abs([packet(len(theirs))[1][coarse], *(row[coarse] for row in ours)]) ** 2
    left = charts.heat_map(coarse + 1.0, np.arange(len(density)) * 1.0, density.T, "time step")
    curves = {"curve": np.abs(ours[-1][fine]) ** 2, "ideal": np.abs(theirs[fine]) ** 2}
    titles = "|psi|², from simulated counts", f"Step {STEPS}: ours (solid) and SciPy's (dashed)"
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


def main():
    """True if a figure is missed."""
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "path.npy"
        command = [sys.executable, "-m", "qncompile", "solve", "condensate", f"--set=n={POINTS}"]
        command += [f"--time-steps={STEPS}", "--readout=modes", f"--rtol={RTOL}"]
        ran = subprocess.run([*command, "--save", saved, "--json"], capture_output=True, check=True)
        found, used = json.loads(ran.stdout), resource.getrusage(resource.RUSAGE_CHILDREN)
        ours, errors, still = np.load(saved, mmap_mode="r").view(complex), [], []
        for row, theirs in zip(ours, scipys_path(POINTS, STEPS), strict=True):
            errors.append(np.linalg.norm(row - theirs) / np.linalg.norm(theirs))
            still.append(np.linalg.norm(packet(POINTS)[1] - theirs) / np.linalg.norm(theirs))
        draw(ours, theirs)
    seconds, megabytes = round(used.ru_utime + used.ru_stime), used.ru_maxrss // 1024
    counts = [ran.stderr.count(b": residual "), found["modes"][0], found["cost"]["shots"]]
    distances = [float(f"{each:.2g}") for each in (errors[-1], max(errors), min(still))]
    print_table(HEADER, [[*counts, *distances, seconds, megabytes]])
    is_cheap = seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES
    return not (max(errors) <= RTOL < min(still) and is_cheap)


if __name__ == "__main__":
    sys.exit(main())
