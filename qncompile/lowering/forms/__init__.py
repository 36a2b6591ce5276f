"""The forms in which a system's equations can be compiled. Each is one file.

They are tried in this order. Those for special steps come first, as they are the likeliest to be
cheap, and the explicit form, which suits any system that is small enough, comes last.
"""

from qncompile.lowering.forms.bands import BandsForm
from qncompile.lowering.forms.exact_bands import ExactBandsForm
from qncompile.lowering.forms.explicit import ExplicitForm
from qncompile.lowering.forms.form import Form
from qncompile.lowering.forms.modes import ModesForm
from qncompile.lowering.forms.waves import WavesForm
from qncompile.lowering.forms.window import WindowForm

FORMS: list[Form] = [
    ExactBandsForm(),
    WindowForm(),
    ModesForm(),
    WavesForm(),
    BandsForm(),
    ExplicitForm(),
]
