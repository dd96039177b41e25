"""The damaged parts of the saved work, which are passed over so that the rest can be used."""

from pathlib import Path

from evsp_core.model.wording import first_of


def backup_advice(file: Path) -> str:
    return f"To get it back, close the dashboard and restore {file} from a backup."


class Damage:
    """`scenarios` are the ids of the saved scenarios that cannot be opened."""

    def __init__(self, file: Path) -> None:
        self.scenarios: set[int] = set()
        self._file = file
        self._is_news: dict[str, bool] = {}

    def note(self, part: str) -> None:
        self._is_news.setdefault(part, True)

    def report(self) -> str:
        """Empty if nothing has been found since `dismiss`."""
        if not (parts := [part for part, is_news in self._is_news.copy().items() if is_news]):
            return ""
        return f"Part of the saved work is damaged: {first_of(parts, 5)}. {backup_advice(self._file)}"

    def dismiss(self) -> None:
        self._is_news = dict.fromkeys(self._is_news, False)
