from dataclasses import dataclass
from pathlib import Path

from gateway.model.places import Gazetteer


@dataclass(frozen=True)
class RainTables:
    pass


def load_rain_tables(folder: Path, gazetteer: Gazetteer) -> RainTables:
    return RainTables()
