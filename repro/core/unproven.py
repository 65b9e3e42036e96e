"""How a search for one best plan ends when its time is up."""

from repro.core.jit import Array


class Unproven(TimeoutError):
    """`genes` are the best plan so far, if there is one."""

    def __init__(self, genes: Array | None = None) -> None:
        super().__init__("there was no proof in time")
        self.genes = genes
