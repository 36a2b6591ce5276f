"""How large a circuit may be. The limits on input text are in `frontend.limits`."""

STEPS = 8  # in one circuit, whose gates grow exponentially with them
POLYNOMIAL_DEGREE = 20_001  # phases are found and checked in a few seconds up to here
EXPANDED_GATES = 2_000_000  # in a program that is written out flat, or handed to another SDK
SIMULATED_QUBITS = 26  # a state vector of 1 GiB
SIMULATED_WORK = 2**37  # gates times amplitudes: a few minutes
SPARSE_GATES = 5_000_000  # that the sparse simulator applies for one circuit
