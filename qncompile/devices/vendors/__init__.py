"""One module for each vendor. A new one is listed here, and nowhere else."""

from qncompile.devices.vendors.braket_simulators import BraketSimulator
from qncompile.devices.vendors.ionq import IonQ
from qncompile.devices.vendors.iqm import IQM
from qncompile.devices.vendors.portable import Portable
from qncompile.devices.vendors.quantinuum import Quantinuum
from qncompile.devices.vendors.rigetti import Rigetti
from qncompile.devices.vendors.surface_code import SurfaceCode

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
