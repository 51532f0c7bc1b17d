"""The figures of the `diagrams` target, which alone need the codes themselves."""

import numpy as np

from radial.codes.classical import lift
from radial.codes.radial import RadialCode
from radial.results.paper import code_diagrams, quoted, ring_diagrams
from radial.results.paper.targets import Drawn
from radial.results.tables import cell
from radial.store.hdf5 import Content


def diagrams(content: Content) -> Drawn:
    s, exponents = quoted.EXAMPLE_S, quoted.EXAMPLE_EXPONENTS
    small = RadialCode(s=s, a1=exponents, a2=exponents)
    code = RadialCode(**content.attributes["settings"]["code"])
    examples = (quoted.EXAMPLE_WITH_SHORT_CYCLES, exponents)
    layouts = {f"$A$ = ({cell(a)}), $s = {s}$": (lift(np.array(a), s), s) for a in examples}
    for index, a in enumerate((code.a1, code.a2), start=1):
        layouts[f"$H_{index}$ of the [[{code.n}, {code.k}]] code"] = (lift(a, code.s), code.s)
    return {
        "radial_layouts": ring_diagrams.radial_layouts(layouts),
        "small_code_stack": ring_diagrams.code_stack(small, check=s + 1),
        "code_stack": ring_diagrams.code_stack(code, check=0),
        "twisted_torus": code_diagrams.twisted_torus(small),
        "measurement_circuit": code_diagrams.measurement_circuit(small),
        "check_matrices": code_diagrams.check_matrices([small, code]),
    }, {}
