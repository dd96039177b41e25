"""Less work for LLVM than numba gives it.

numba optimises and assembles every helper on its own, and again inside each function that calls it. Here a helper is
only kept as LLVM's intermediate code, and a kernel is optimised once, with its helpers as internal functions.
This leans on private parts of numba, so `requirements.txt` caps its version.
"""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_Library):
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for own, shared in zip(self._final_module.functions, self._shared_module.functions, strict=True):
            if not own.is_declaration:
                own.linkage = "available_externally"  # which LLVM does not assemble
                if shared.linkage.name == "external":
                    shared.linkage = "linkonce_odr"


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
            elif function.name.startswith("_ZN7cpython"):  # unpacks the arguments, once a call
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class HelperCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *rest)


class KernelCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class Helper(CPUDispatcher):
    """Takes every narrow or literal integer as a 64-bit one, where numba would compile a version for each type."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain: list[Any] = [types.unliteral(arg) for arg in args]
        widened = (types.int64 if arg in types.integer_domain and arg.bitwidth < 64 else arg for arg in plain)
        return super().get_call_template(tuple(widened), kws)
