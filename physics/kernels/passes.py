"""numba's way from Python to LLVM's intermediate code, without the work that no kernel needs.

Like `linking`, this file relies on numba's inner classes.
"""

import functools
from collections import defaultdict
from typing import Any

from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

# These are for `with` blocks, inner functions, loops over mixed tuples, messages that are made at
# run time, expressions of whole arrays, and freeing what was allocated ("IRLegalization").
# Dead branches are left to LLVM.
_NEEDLESS_PASSES = {
    "DeadBranchPrune",
    "FindLiterallyCalls",
    "IRLegalization",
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
    """Uses a value as it came, if its variable is assigned only once and before every use.

    numba would put it on the stack and read all of it back at each use, and a packed scene is more
    than a hundred numbers. LLVM removes those copies again, but slowly.
    """

    def _find_singly_assigned_variable(self) -> None:
        blocks = self.func_ir.blocks  # by their labels, in whose order numba lowers them
        assigned_in, named_in = defaultdict(list), defaultdict(set)
        for label, block in blocks.items():
            for assignment in block.find_insts(ir.Assign):
                assigned_in[assignment.target.name].append(label)
            for statement in block.body:
                for variable in statement.list_vars():
                    named_in[variable.name].add(label)
        on_every_way_to = compute_cfg_from_blocks(blocks).dominators()

        def comes_first(home: int, label: int) -> bool:
            return home <= label and home in on_every_way_to.get(label, ())

        self._blk_local_varmap: dict[str, Any] = {}
        self._singly_assigned_vars = {
            name
            for name, homes in assigned_in.items()
            if len(homes) == 1 and all(comes_first(homes[0], label) for label in named_in[name])
        }


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(NativeLowering):
    """The pass that runs `_LowerWithoutCopies`."""

    _name = "heliosweep_lowering"
    lowering_class = _LowerWithoutCopies


@functools.cache
def _call_signature(context: Any, function: Any, args: Any, keywords: Any) -> Any:
    return context.resolve_function_type(function, args, dict(keywords))


def forget_signatures() -> None:
    """Call this before each kernel: other code may since have given numba new implementations."""
    _call_signature.cache_clear()


class _RememberingTyper:
    """numba's typing context, which works out the type of, say, float32 × float32 only once.

    numba would try every rule that it has for the operator, at each of its uses.
    """

    def __init__(self, context: Any):
        self._context = context

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        return _call_signature(self._context, function, tuple(args), tuple(dict(keywords).items()))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class LeanCompiler(Compiler):
    """numba's compiler, with only those of its passes that kernels and their parts need."""

    def define_pipelines(self) -> Any:
        self.state.typingctx = _RememberingTyper(self.state.typingctx)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_LoweringPass if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.__name__ not in _NEEDLESS_PASSES
        ]
        return [pipeline]
