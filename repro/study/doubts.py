"""What may have been misread in somebody's runs."""

import warnings


class Doubts:
    """Each is told once, however many files or tables give rise to it."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, doubt: str) -> None:
        self._places.setdefault(doubt, {})[place] = None

    def sentences(self) -> tuple[str, ...]:
        found = []
        for doubt, (first, *others) in self._places.items():
            more = f" and {len(others)} more" if others else ""
            found.append(f"{first}{more}: {doubt}")
        return tuple(found)

    def warn(self) -> None:
        """As warnings of the line that called our caller."""
        for sentence in self.sentences():
            warnings.warn(sentence, stacklevel=3)
