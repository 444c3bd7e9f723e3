"""`outdated`: which stored rows would now be made by other code. It solves nothing."""

import contextlib
from collections import Counter
from pathlib import Path

from ..config import bundled, load
from ..config.schema import Config
from ..records import Contents, ResultsFolder, Row, environment, folders_in, grouped, identity


def list_outdated(results: Path) -> None:
    for folder in (ResultsFolder(path).read() for path in folders_in(results)):
        rows = [row for row in folder.rows if row.current]
        ours = [row for row in rows if row.is_built_in]
        edited = {name for name in grouped(ours, "experiment") if _has_new_config(name, folder)}
        reasons = Counter(
            f"the config {row.experiment} has changed" if row.experiment in edited else _reason(row)
            for row in ours
        )
        del reasons[""]
        print(f"{folder.path}: {reasons.total():,} outdated, of {len(ours):,} checked")
        for reason, count in reasons.most_common():
            print(f"  {count:,}: {reason}")
        if users := len(rows) - len(ours):
            print(f"  {users:,}: not checked, since they use your own code")


def _reason(row: Row) -> str:
    """Empty for a row that is up to date."""
    assert row.family is not None
    if not row.is_measurement:
        return "they ended in an error or were killed"
    if row.measuring_code != identity.measuring_code():
        return "the measuring code has changed"
    if row.solver_code != identity.solver_code(row.method):
        return f"the solver {row.method} has changed"
    if row.problem_code != identity.problem_code(row.family):
        return f"the problem {row.family} has changed"
    then = identity.libraries(row.machine.get("versions", {}))
    now = identity.libraries(environment.versions(tuple(then)))
    changed = (name for name in then if now[name] not in (then[name], environment.ABSENT))
    return ", ".join(f"{name} was {then[name]} and is now {now[name]}" for name in changed)


def _has_new_config(name: str, folder: Contents) -> bool:
    path = bundled.named(name)
    if path.exists() and folder.was_made_by(name, path):
        with contextlib.suppress(ModuleNotFoundError):  # its problems are not installed
            then, now = folder.provenance["configs"][name], load(path).resolved
            return Config(**then) != Config(**now)  # with the defaults of any newer keys
    return False
