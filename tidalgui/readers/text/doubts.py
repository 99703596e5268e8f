"""What a table leaves open. Reading goes on with a stand-in, so that all is asked at once."""

from pathlib import Path

from tidalgui.errors import Question


class Doubts:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.causes: dict[str, str] = {}
        """By the field of `ReadOptions` that would settle each."""
        self._advice: list[str] = []
        self._stand_ins: list[str | None] = []

    def ask(self, field: str, cause: str, advice: str, stand_in: str | None = None) -> None:
        """`stand_in` says what is assumed meanwhile, where that is a usual reading and no mere placeholder."""
        if field not in self.causes:
            self.causes[field] = cause
            self._advice.append(advice)
            self._stand_ins.append(stand_in)

    def take(self, other: "Doubts") -> None:
        for asked in zip(other.causes, other.causes.values(), other._advice, other._stand_ins, strict=True):
            self.ask(*asked)

    def question(self) -> Question:
        return Question(self.path, " ".join(self.causes.values()), " ".join(self._advice), tuple(self.causes))

    def settle(self, *, unattended: bool) -> list[str]:
        """Raise the question, if there is one. With nobody to ask, give notes on what was assumed instead."""
        if self.causes and (not unattended or None in self._stand_ins):
            raise self.question()
        return [
            f"{cause} {stand_in} To answer, open the file as a new project."
            for cause, stand_in in zip(self.causes.values(), self._stand_ins, strict=True)
        ]
