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
# run time, and expressions of whole arrays. Dead branches are left to LLVM. "IRLegalization" marks
# where variables are freed, which is needless only while `jit` turns numba's runtime off.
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
    """Keeps a variable off the stack if it is assigned only once, and before every use.

    numba does so only within one block of statements. It would put any other variable, and each
    argument, on the stack and read all of it back at each use. A packed scene is more than a
    hundred numbers. LLVM removes those copies again, but slowly.
    """

    def _find_singly_assigned_variable(self) -> None:
        self._blk_local_varmap: dict[str, Any] = {}  # their values, kept from block to block
        self._singly_assigned_vars: set[str] = set()
        if self.func_ir.func_id.is_generator:  # only the stack is saved at a `yield`
            return
        blocks = self.func_ir.blocks
        assigned_in, used_in = defaultdict(list), defaultdict(set)
        for label, block in blocks.items():
            for assignment in block.find_insts(ir.Assign):
                assigned_in[assignment.target.name].append(label)
            for statement in block.body:
                for variable in statement.list_vars():
                    used_in[variable.name].add(label)
        dominators = compute_cfg_from_blocks(blocks).dominators()

        def precedes(first: int, second: int) -> bool:
            """On every path at run time, and in the order of labels, in which numba translates."""
            return first in dominators.get(second, ()) and first <= second

        for name, labels in assigned_in.items():
            if len(labels) == 1 and all(precedes(labels[0], use) for use in used_in[name]):
                self._singly_assigned_vars.add(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(NativeLowering):
    """The pass that runs `_LowerWithoutCopies`."""

    _name = "heliosweep_lowering"
    lowering_class = _LowerWithoutCopies


@functools.cache
def _call_signature(context: Any, function: Any, args: Any, keywords: Any) -> Any:
    return context.resolve_function_type(function, args, dict(keywords))


def forget_signatures() -> None:
    """Start a kernel afresh: other code may have given numba new implementations since the last."""
    _call_signature.cache_clear()


class _RememberingTyper:
    """numba's typing context, which works out the signature of each kind of call only once.

    At each product of two float32s, for one, numba would try every rule that it has for products.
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
