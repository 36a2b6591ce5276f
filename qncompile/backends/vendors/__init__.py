"""One module for each vendor. A new one is listed here, and nowhere else."""

from qncompile.backends.vendors.braket_simulators import BraketSimulator
from qncompile.backends.vendors.ionq import IonQ
from qncompile.backends.vendors.iqm import IQM
from qncompile.backends.vendors.portable import Portable
from qncompile.backends.vendors.quantinuum import Quantinuum
from qncompile.backends.vendors.rigetti import Rigetti
from qncompile.backends.vendors.surface_code import SurfaceCode

BACKENDS = {
    backend.vendor: backend
    for backend in (
        Portable(),
        BraketSimulator(),
        Quantinuum(),
        IonQ(),
        Rigetti(),
        IQM(),
        SurfaceCode(),
    )
}
