"""An executable audit of the five papers behind exactqueue. Run it with `python -m proofs_check`.

The command is the public interface. The modules are internal.
"""

__all__: list[str] = []
