"""numba's way from Python to LLVM's intermediate code, without the work that no kernel needs.

Like `linking`, this file relies on numba's inner classes.
"""

from collections import Counter
from typing import Any

from numba.core import ir
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

# These are for `with` blocks, inner functions, loops over mixed tuples, messages that are made at
# run time, and expressions of whole arrays. Dead branches are left to LLVM.
_NEEDLESS_PASSES = {
    "DeadBranchPrune",
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "InlineOverloads",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "RewriteDynamicRaises",
    "RewriteSemanticConstants",
    "WithLifting",
}


class _LowerWithoutCopies(Lower):
    """Uses an argument as it came, unless the function assigns to it.

    numba would put it on the stack and read all of it back at each use, and a packed scene is more
    than a hundred numbers. LLVM removes those copies again, but slowly.
    """

    def _find_singly_assigned_variable(self) -> None:
        super()._find_singly_assigned_variable()
        assignments = [
            assignment
            for block in self.func_ir.blocks.values()
            for assignment in block.find_insts(ir.Assign)
        ]
        times_assigned = Counter(assignment.target.name for assignment in assignments)
        for assignment in assignments:
            name = assignment.target.name
            if isinstance(assignment.value, ir.Arg) and times_assigned[name] == 1:
                self._singly_assigned_vars.add(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(NativeLowering):
    """The pass that runs `_LowerWithoutCopies`."""

    _name = "heliosweep_lowering"
    lowering_class = _LowerWithoutCopies


class LeanCompiler(Compiler):
    """numba's compiler, with only those of its passes that kernels and their parts need."""

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_LoweringPass if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.__name__ not in _NEEDLESS_PASSES
        ]
        return [pipeline]
