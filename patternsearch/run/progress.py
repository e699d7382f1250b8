"""How running work reports to the person who is waiting."""

from collections.abc import Iterable


class Progress:
    """A receiver of reports that ignores them all. The command line's subclass shows them."""

    def begin(self, stage: str, cost: float) -> None:
        """Report that a stage starts, with the total cost of its work."""

    def advance(self, cost: float, recalled: bool = False) -> None:
        """Report that this much of the stage's cost is done.

        `recalled` work came from a checkpoint, so it says nothing of the time left.
        """

    def warn(self, warnings: Iterable[str]) -> None:
        """Report warnings about what the user asked for."""

    def skip(self, message: str) -> None:
        """Report that a part of what the user asked for is left out."""
        self.note(message)

    def note(self, message: str) -> None:
        """Report something that is worth a line of its own."""
