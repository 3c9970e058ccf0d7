"""The folder of ``--out`` holds its settings, and a checksummed file for each finished shard."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

from causal_verify.errors import InputError
from causal_verify.exhaust.corrections import REVISION
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.storage import PathLike, make_folder, write_atomically

FORMAT = "causal-verify sweep"
VERSION = 1
_SETTINGS = "settings.json"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _doubt_about(stored: dict[str, Any], shard: Shard) -> str | None:
    """Say why an undamaged shard with the right settings must still be computed again, if so."""
    # The stored names count too, since a function can be named like a built-in policy or quantity.
    if names := shard.job.users_functions() or stored.get("users_functions"):
        return (
            f"computing every shard again, since your own code ({', '.join(names)}), or something "
            "that it reads, may have changed since they were stored"
        )
    for fault in shard.job.corrections():
        if stored.get("revision", 0) < fault.revision and shard.nodes >= fault.from_nodes:
            return (
                f"computing the shards of {fault.from_nodes} or more vertices again, since the "
                f"release that stored them had a fault in its {fault.subject}"
            )
    return None


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = make_folder(path)
        self.settings = self._stored_settings()
        self._notes: set[str] = set()

    def _stored_settings(self) -> dict[str, Any] | None:
        file = self.path / _SETTINGS
        if not file.exists():
            if any(self.path.glob("shard-*.json")):
                raise InputError(f"{self.path} holds shards but no {_SETTINGS}; use another --out")
            return None
        try:
            stored = json.loads(file.read_bytes())
            if stored["format"] == FORMAT and stored["version"] > VERSION:
                raise InputError(f"{file}: version {stored['version']} needs a newer causal-verify")
            if stored["format"] == FORMAT:
                return dict(stored["settings"])
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise InputError(f"{file} is damaged or is not from a sweep; use another --out")

    def claim(self, settings: dict[str, Any]) -> None:
        """Store the settings in a new folder, or raise if the folder was made with others."""
        if self.settings is None:
            content = {"format": FORMAT, "version": VERSION, "settings": settings}
            write_atomically(self.path / _SETTINGS, json.dumps(content, indent=2) + "\n")
            self.settings = settings
        for name, value in settings.items():
            if self.settings.get(name) != value:
                raise InputError(
                    f"{self.path} holds a sweep with other settings ({name} is "
                    f"{self.settings.get(name)}, not {value}); use another --out"
                )

    def _identity(self, shard: Shard) -> dict[str, Any]:
        return {
            "settings": self.settings,
            "shard": [shard.nodes, shard.index, shard.shards],
            "graphs": hashlib.sha256(shard.lines).hexdigest() if shard.lines else None,
        }

    def _file(self, shard: Shard) -> Path:
        return self.path / f"shard-{shard.nodes}-{shard.index}.json"

    def save(self, shard: Shard, tally: Tally) -> None:
        content = {
            "version": VERSION,
            "revision": REVISION,
            "users_functions": shard.job.users_functions(),
            "task": self._identity(shard),
            "tally": tally.to_json(),
        }
        content["sha256"] = _digest(content)
        write_atomically(self._file(shard), json.dumps(content) + "\n")

    def save_summary(self, result: dict[str, Any]) -> None:
        summary = {"format": FORMAT, "version": VERSION, **result}
        write_atomically(self.path / "summary.json", json.dumps(summary, indent=1) + "\n")

    def _note_once(self, note: str) -> None:
        if note not in self._notes:
            self._notes.add(note)
            warnings.warn(note, stacklevel=3)

    def load(self, shard: Shard) -> Tally | None:
        file = self._file(shard)
        if not file.exists():
            return None
        try:
            content = json.loads(file.read_bytes())
            if content.pop("sha256") == _digest(content):
                if content["task"] == self._identity(shard):
                    if doubt := _doubt_about(content, shard):
                        self._note_once(f"{self.path}: {doubt}")
                        return None
                    return Tally.from_json(content["tally"])
                if content["task"] | {"graphs": None} == self._identity(shard) | {"graphs": None}:
                    raise InputError(
                        f"{self.path} holds a sweep of other graphs; use another --out"
                    )
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass
        warnings.warn(f"{file} is damaged or from another sweep; computing it again", stacklevel=2)
        return None
