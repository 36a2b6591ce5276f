"""How large an input may be. The limit on a file's size is in `support.text`.

These are rules of thumb that turn a hang or a full memory into a quick refusal. A larger value
admits more, and makes the user wait longer for that refusal.
"""

OPERATORS = 2_000_000  # signs, brackets and separators in the equations of one file
NESTING = 64  # levels of brackets or powers; each takes several frames of Python's stack
DEGREE = 256  # of a polynomial
INTEGER_DIGITS = 1_000  # whole numbers are exact up to here; coefficients must fit a float
UNKNOWNS = 2**60  # so that an unknown's number fits a 64-bit integer
DIMENSIONS = 8  # axes of one array
TRACED_OPERATIONS = 500_000  # of a Python function
MATRIX_ENTRIES = 200_000  # nonzeros; as .poly text each takes up to ten operators

# For writing a system out. A family past these still loads, and compiles if it stays symbolic.
EXPANDED_EQUATIONS = 2**17
EXPANDED_TERMS = 1_000_000
LISTED_VALUES = 2**22  # names or start values, written out one by one

STENCIL_PIECES = 1_000  # statements, start regions, or cuts of the grid, in a symbolic family

# A step is one node of an expression, or one product of two terms: a microsecond or two.
EXPRESSION_STEPS = 600_000
SYSTEM_STEPS = 10_000_000
MULTIPLIED_OUT = 1_000_000  # of a system's steps, the ones that multiply out long sums
STENCIL_STEPS = 300_000  # for a symbolic family, whose steps are ten times slower
