"""How large an input may be. The limit on a file's size is in `support.text`."""

OPERATORS = 2_000_000  # signs, brackets and separators in the equations of one file
NESTING = 64
DEGREE = 256
INTEGER_DIGITS = 1_000  # whole numbers are exact up to here; coefficients must fit a float
UNKNOWNS = 2**60
DIMENSIONS = 8
TRACED_OPERATIONS = 500_000  # of a Python function
MATRIX_ENTRIES = 200_000  # nonzeros; as .poly text each takes up to ten operators

# A family past these still loads, and compiles if it is a stencil.
EXPANDED_EQUATIONS = 2**17
EXPANDED_TERMS = 1_000_000
LISTED_VALUES = 2**22  # names or start values, written out one by one
STENCIL_PIECES = 1_000

# A step is one node of an expression, or one product of two terms: a microsecond or two.
EXPRESSION_STEPS = 600_000
STENCIL_STEPS = 300_000  # these are ten times slower
SYSTEM_STEPS = 10_000_000
MULTIPLIED_OUT = 1_000_000  # of those steps, the ones that multiply out long sums
