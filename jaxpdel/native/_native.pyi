CHECKED: bool  # built with assertions and sanitizers

def handlers() -> dict[str, object]:
    """The kernels' FFI handlers as capsules, by the name of their target."""

def instruction_sets() -> list[str]:
    """Those of plain, avx2 and avx512 that this processor has. The last is used by default."""

def use_instruction_set(name: str, /) -> None: ...
def limit_threads(most: int, /) -> None:
    """The most threads that one call of a kernel takes from XLA's pool."""
