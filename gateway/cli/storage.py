"""For the commands that work on a deployment's database directly."""

import asyncio
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError
from sqlmodel import Session

from gateway.cli.options import required
from gateway.deployment.folder import load_settings
from gateway.deployment.gazetteer import load_gazetteer
from gateway.deployment.settings.gateway import Storage
from gateway.desk import siren_orders
from gateway.intake.tables import phones
from gateway.model.access import Office, Scope
from gateway.model.decision import Hazard
from gateway.model.errors import BadInput, Failed
from gateway.store import backup
from gateway.store.database import open_database

T = TypeVar("T")


def stored(
    config: Path | None, work: Callable[[Session, datetime], T], *, writes: bool = True
) -> T:
    return _on(
        load_settings(required(config), Storage).database.url.get_secret_value(), work, writes
    )


def _on(url: str, work: Callable[[Session, datetime], T], writes: bool = True) -> T:
    async def run() -> T:
        async with open_database(url) as database:
            transact = database.write if writes else database.read
            return await transact(work, database.backend.clock.now())

    return asyncio.run(run())


def back_up(config: Path | None, file: Path) -> None:
    """The file appears only once it is whole, and only its owner can read it."""
    if file.exists():
        raise BadInput(f"{file} already exists")
    try:
        with TemporaryDirectory(dir=file.parent) as scratch:
            part = Path(scratch) / "backup.db"

            def save(source: Session, _: datetime) -> None:
                _on(
                    f"sqlite:///{part}",
                    lambda s, _: backup.copy(source.connection(), s.connection()),
                )

            stored(config, save, writes=False)
            part.chmod(0o600)
            part.replace(file)
    except OSError as error:
        raise Failed(f"cannot write {file}: {error.strerror}") from None


def restore_from(config: Path | None, file: Path) -> list[str]:
    with TemporaryDirectory() as scratch:
        own = Path(scratch) / "backup.db"  # an older backup is migrated, and must stay as it is
        try:
            shutil.copyfile(file, own)
            with closing(sqlite3.connect(own)) as probe:
                probe.execute("SELECT version_num FROM alembic_version")
        except OSError as error:
            raise BadInput(f"{file}: {error.strerror}") from None
        except sqlite3.Error:
            raise BadInput(f"{file} is not a backup of Tocsin") from None

        def fill(target: Session, now: datetime) -> list[str]:
            _on(f"sqlite:///{own}", lambda s, _: backup.copy(s.connection(), target.connection()))
            siren_orders.hold_after_a_restore(target)
            return backup.resume(target, now)

        return stored(config, fill)


def office_name(written: str | None) -> str | None:
    try:
        return None if written is None else TypeAdapter[str](Office).validate_python(written)
    except ValidationError as error:
        raise BadInput.from_validation(error).within("--office") from None


def scope_from(
    config: Path | None, hazards: Sequence[str], areas: Sequence[str], *, sirens: bool = True
) -> Scope:
    if unknown := [each for each in hazards if each not in set(Hazard)]:
        raise BadInput(f"--hazard: {unknown[0]} is not one of {', '.join(Hazard)}")
    gazetteer = load_gazetteer(required(config))
    try:
        codes = tuple(code for area in areas for code in gazetteer.resolve(area))
    except BadInput as error:
        raise error.within("--area") from None
    return Scope(hazards=tuple(map(Hazard, hazards)), areas=codes, sirens=sirens)


def account_fields(
    config: Path | None,
    role: str | None,
    areas: Sequence[str] | None,
    mobile: str | None,
    override: bool | None,
    supervisor: bool | None,
    office: str | None,
) -> dict[str, object]:
    """Those that were given, as an account has them."""
    fields: dict[str, object] = {"role": role, "may_override": override, "supervisor": supervisor}
    if areas:
        fields["scope"] = Scope() if "全國" in areas else scope_from(config, [], areas)
    fields["office"] = office_name(office)
    if mobile:
        fields["mobile"] = phones.mobile(mobile)
    return {name: value for name, value in fields.items() if value is not None}
