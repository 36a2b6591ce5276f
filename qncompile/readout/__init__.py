"""From a step to circuits, and from their counts to signed amplitudes. Each way is one file."""

from qncompile.readout.amplitude_estimation import AmplitudeEstimation
from qncompile.readout.readout import Readout
from qncompile.readout.sampling import Sampling

READOUTS: dict[str, Readout] = {each.name: each for each in (Sampling(), AmplitudeEstimation())}
