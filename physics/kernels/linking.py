"""Making machine code once for a whole kernel, and not for each of its parts.

The *parts* of a kernel are the scalar functions and block loops that it calls. Left to itself,
numba optimises each part and makes machine code of it, and then does both again for every caller,
up to the kernel. That is half of the time that compiling takes. Here a part stays in LLVM's
intermediate code, and only the kernel is optimised, with all its parts linked in.

A part can therefore not be called from Python. This file relies on numba's inner classes, so
`pyproject.toml` allows only those releases of numba with which it has been tested.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core import cgutils, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

from physics.kernels.passes import LeanCompiler, forget_signatures


class _PartLibrary(JITCodeLibrary):
    """The intermediate code of one part as text, without that of the parts that it calls."""

    def __init__(self, codegen: Any, name: str):
        super().__init__(codegen, name)
        self.texts: list[str] = []

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)

    def add_ir_module(self, module: Any) -> None:
        """A part is inlined only if its decorator says so."""
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        self.texts.append(cgutils.normalize_ir_text(str(module)))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0  # as numba's own gives for a function that Python cannot call


class _WithoutEnvironments:
    """numba's code generator, less the step that ties a function's machine code to Python."""

    def __init__(self, codegen: Any):
        self._codegen = codegen

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _KernelLibrary(JITCodeLibrary):
    """The machine code of a kernel with all its parts."""

    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        """No function is optimised before all are linked."""
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        libraries = self._linking_libraries
        for library in libraries:  # The list grows until it has the parts of all parts.
            if isinstance(library, _PartLibrary):
                called = dict.fromkeys(library._linking_libraries)
                libraries += [other for other in called if other not in libraries]
        parts = [library for library in libraries if isinstance(library, _PartLibrary)]
        self._linking_libraries = [library for library in libraries if library not in parts]
        all_parts = _linked([text for part in dict.fromkeys(parts) for text in part.texts])
        self._part_names = {f.name for f in all_parts.functions if not f.is_declaration}
        self.add_llvm_module(all_parts)
        super().finalize()

    def _optimize_final_module(self) -> None:
        """A part is private to the kernel, so that LLVM may change how it is called.

        numba's own first round, which prunes the counting of references, is left out.
        """
        for function in self._final_module.functions:
            if function.name in self._part_names:
                function.linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


def _linked(texts: list[str]) -> llvm.ModuleRef:
    """One module of all this intermediate code.

    LLVM reads the whole of a module each time that it adds to it, so halves are joined.
    """
    if len(texts) <= 1:
        return llvm.parse_assembly("".join(texts))
    half = len(texts) // 2
    module = _linked(texts[:half])
    module.link_in(_linked(texts[half:]))
    return module


class _PartCompiler(LeanCompiler):
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class KernelCompiler(LeanCompiler):
    """The `pipeline_class` with which numba must compile whatever calls a part."""

    def define_pipelines(self) -> Any:
        forget_signatures()
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class PartDispatcher(CPUDispatcher):
    """What stands for a part, as numba's `njit` would give it with these options."""

    def __init__(self, function: Any, **options: Any):
        options = options | {"nopython": True}
        super().__init__(function, targetoptions=options, pipeline_class=_PartCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """A constant counts by its type. numba would compile the part anew for each value."""
        plain = (arg.literal_type if isinstance(arg, types.Literal) else arg for arg in args)
        return super().get_call_template(tuple(plain), kws)
