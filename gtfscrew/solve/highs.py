"""The solver of integer programs."""

import os

import highspy

from gtfscrew.errors import raise_if_out_of_memory

# A forked process has none of its parent's worker threads, and HiGHS would wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: highspy.Highs.resetGlobalScheduler(False))


def exact_model() -> highspy.Highs:
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("mip_rel_gap", 0.0)
    return model


def check_memory(model: highspy.Highs) -> None:
    """Raise MemoryError if the model's last solve ran out of memory, which leaves its values and bound meaningless."""
    raise_if_out_of_memory(model.modelStatusToString(model.getModelStatus()))
