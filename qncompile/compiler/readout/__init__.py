"""From a step to circuits, and from their counts to signed amplitudes. Each way is one file."""

from qncompile.compiler.readout.amplitude_estimation import AmplitudeEstimation
from qncompile.compiler.readout.readout import Readout
from qncompile.compiler.readout.sampling import Sampling

READOUTS: dict[str, Readout] = {each.name: each for each in (Sampling(), AmplitudeEstimation())}
