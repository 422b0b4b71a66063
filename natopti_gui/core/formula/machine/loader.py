"""Turns formula trees into machine code that is freed with its owner. Numba would keep it for good."""

import ctypes
import weakref
from typing import Any

import llvmlite.binding as llvm

from natopti_gui.base import numba_internals
from natopti_gui.core.formula.machine.emitter import ENTRY, write_module
from natopti_gui.core.formula.machine.length import code_length
from natopti_gui.core.formula.nodes import Node

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
# The optimizer's time grows with the square of a function's length, so longer ones do without it.
_MOST_OPTIMIZED = 3000


class MachineCode:
    """A C function of (points, how many, values), for points of `width` numbers."""

    def __init__(self, trees: tuple[Node, ...], width: int) -> None:
        numba_internals.provide_c_functions()
        is_long = code_length(trees) > _MOST_OPTIMIZED
        machine = _this_machine(speed_level=0 if is_long else 3)
        context = llvm.create_context()
        module = llvm.parse_assembly(str(write_module(trees, width, is_compact=is_long)), context)
        module.triple = llvm.get_process_triple()
        module.data_layout = str(machine.target_data)
        if not is_long:
            _optimize(module, machine)
        engine = llvm.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        self.address: int = engine.get_function_address(ENTRY)
        self.call = _SIGNATURE(self.address)
        weakref.finalize(self, _free, engine, context).atexit = False


def _this_machine(speed_level: int) -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), opt=speed_level, jit=True
    )


def _optimize(module: Any, machine: Any) -> None:
    with (
        llvm.create_pipeline_tuning_options(speed_level=3) as options,
        llvm.create_pass_builder(machine, options) as builder,
    ):
        passes = builder.getModulePassManager()
        passes.run(module, builder)
        numba_internals.free_passes(passes)


def _free(engine: Any, context: Any) -> None:
    """In this order: the engine owns the module, which lives in the context."""
    engine.close()
    context.close()
