"""Which broadcast holds each message identifier. OsmoCBC cannot be asked, so we keep a file."""

import os
from pathlib import Path

from pydantic import AwareDatetime, BaseModel, TypeAdapter, ValidationError


class Holder(BaseModel):
    id: str
    since: AwareDatetime


_HOLDERS = TypeAdapter(dict[int, Holder])


class OnAir:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._holders = _HOLDERS.validate_json(path.read_bytes())
        except FileNotFoundError:
            self._save({})  # so that a place we cannot write to is found out at the start
        except ValidationError:
            raise ValueError(f"{path} is not a record of what is on air") from None

    def holder(self, identifier: int) -> Holder | None:
        return self._holders.get(identifier)

    def hold(self, identifier: int, holder: Holder) -> None:
        self._save({**self._holders, identifier: holder})

    def release(self, identifier: int) -> None:
        self._save({key: holder for key, holder in self._holders.items() if key != identifier})

    def _save(self, holders: dict[int, Holder]) -> None:
        draft = self._path.with_name(f"{self._path.name}.new")
        with draft.open("wb") as file:
            file.write(_HOLDERS.dump_json(holders))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
        self._holders = holders
