"""Finding YAML files, and composing them with Hydra.

Hydra is given a temporary folder that holds the shipped files with the user's laid over them.
A user's file then wins over a shipped one of its name, and may be saved as any editor saves it.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.config.overrides import GROUPS
from pipeline.stopping import one_line
from sweeps.readers.tables import decode
from sweeps.refusal import BadInput, nearest

MAX_FILE_BYTES = 20_000_000

_TRAP = re.compile(r"(?<![\w.])(?:[-+]?0\d+|\d+(?::\d\d?)+)(?![\w.])")
_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


class ConfigLibrary:
    """The config files that a run can name, by `group/name`."""

    def __init__(self, config_dir: str | None = None):
        self.users: dict[str, Path] = {}
        if config_dir is not None:
            folder = Path(config_dir).expanduser()
            try:
                self.users = _list(folder)
            except OSError as error:
                raise BadInput(f"--config-dir {config_dir}: {error.strerror}") from None
            if not self.users:
                allowed = "must be a folder with files such as sweep/NAME.yaml"
                raise BadInput(f"--config-dir {config_dir}: {allowed}")
        self.files = _list(SHIPPED) | self.users

    def names(self, group: str) -> list[str]:
        """The files of one group."""
        prefix = f"{group}/"
        return sorted(name.removeprefix(prefix) for name in self.files if name.startswith(prefix))

    def load(self, name: str) -> dict[Any, Any]:
        """One file by itself."""
        path = self.files[name]
        try:
            text = _read(path)
            if not isinstance(yaml.compose(text), yaml.MappingNode | None):
                raise BadInput(f"{path}: must hold keys with values, one `key: value` a line")
            return _plain(OmegaConf.create(text))
        except OSError as error:
            raise BadInput(f"{path}: {error.strerror}") from None
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            problem = ", ".join(filter(None, (error.context, error.problem)))
            raise BadInput(f"{path}{line}: not valid YAML: {problem}") from None
        except BadInput:
            raise
        except (yaml.YAMLError, OmegaConfBaseException, RecursionError, ValueError) as error:
            raise BadInput(f"{path}: not a valid config: {one_line(error)}") from None

    def compose(self, groups: dict[str, str]) -> tuple[dict[Any, Any], list[Path]]:
        """The config with these files chosen, uninterpolated; and the user's files in it."""
        chosen = {group: self._find(group, name) for group, name in groups.items()}
        used = self._with_includes([f"{group}/{name}" for group, name in chosen.items()])
        words = [
            # A study's keys are top-level ones, whether or not its file says `@package _global_`.
            f"{'+sweep@_global_' if group == 'sweep' else group}='{name.replace(_QUOTE, _ESCAPED)}'"
            for group, name in chosen.items()
        ]
        by_rank = sorted(used, key=lambda name: not name.startswith("sweep/"))
        users = [self.users[name] for name in by_rank if name in self.users]
        with tempfile.TemporaryDirectory() as folder, _own_hydra():
            (Path(folder) / "config.yaml").write_bytes((SHIPPED / "config.yaml").read_bytes())
            for name in used:
                staged = Path(folder, f"{name}.yaml")
                staged.parent.mkdir(parents=True, exist_ok=True)
                staged.write_text(_read(self.files[name]), encoding="utf-8")
            try:
                with hydra.initialize_config_dir(folder, version_base="1.3"):
                    return _plain(hydra.compose("config", words)), users
            except (HydraException, OmegaConfBaseException, RecursionError, ValueError) as error:
                blamed = users[0] if users else " ".join(words)
                raise BadInput(f"{blamed}: {self._explain(error)}") from None

    def _find(self, group: str, typed: str) -> str:
        name = typed.removesuffix(".yaml").removesuffix(".yml")
        if f"{group}/{name}" not in self.files:
            kind = "study" if group == "sweep" else group
            raise BadInput(f"{group}={typed}: no such {kind}; {nearest(name, self.names(group))}")
        return name

    def _with_includes(self, names: list[str]) -> list[str]:
        """These files, the default ones, and all that their defaults lists can mean."""
        root = yaml.safe_load(_read(SHIPPED / "config.yaml"))
        used = list(dict.fromkeys(names + self._includes(root["defaults"])))
        for name in used:  # it grows
            defaults = self.load(name).get("defaults")
            used += [other for other in self._includes(defaults) if other not in used]
        return used

    def _includes(self, entry: Any) -> list[str]:
        if isinstance(entry, dict | list):
            values = entry.values() if isinstance(entry, dict) else entry
            return [name for value in values for name in self._includes(value)]
        stem = Path(str(entry).split("@")[0]).name.removesuffix(".yaml")
        return [name for name in self.files if Path(name).name == stem]

    def _explain(self, error: Exception) -> str:
        if isinstance(error, MissingConfigException) and error.missing_cfg_file:
            missing = error.missing_cfg_file
            if missing.removeprefix("sweep/") in set(self.files) - {missing}:
                group, _, name = missing.removeprefix("sweep/").partition("/")
                return f"in defaults, write `override /{group}: {name}`"
            return f"defaults names {missing}, which is not there; {nearest(missing, self.files)}"
        if isinstance(error, RecursionError):
            return "its defaults list leads back to itself"
        return one_line(error)


_QUOTE, _ESCAPED = "'", "\\'"


def folder_of(files: list[Path], text: str) -> Path:
    """The folder of the file that holds this text. Hydra does not say where a value came from."""
    word = re.compile(rf"^[^#\n]*(?<![\w./-]){re.escape(text)}(?![\w./-])", re.MULTILINE)
    holders = [path for path in files if word.search(_read(path))] if len(files) > 1 else []
    return (holders or files or [Path("config.yaml")])[0].parent


def _plain(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=False)


def _list(folder: Path) -> dict[str, Path]:
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path
        for pattern in ("*.yml", "*.yaml")
        for group in GROUPS
        for path in sorted((folder / group).rglob(pattern))
    }


def _read(path: Path) -> str:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise BadInput(f"{path}: too large; a config file may have {MAX_FILE_BYTES:,} bytes")
    return _as_meant("\n".join(decode(path.read_bytes()).splitlines()) + "\n")


def _as_meant(text: str) -> str:
    """YAML 1.1 reads 030 as octal and 1:30:00 in base 60. They are 30, and a time."""
    if not _TRAP.search(text):
        return text
    tokens, parts, done = list(yaml.scan(text)), [], 0
    for before, token in pairwise(tokens):
        if isinstance(token, yaml.ScalarToken) and token.plain and _TRAP.fullmatch(token.value):
            is_text = ":" in token.value or isinstance(before, yaml.KeyToken)
            meant = f"'{token.value}'" if is_text else str(int(token.value))
            parts += [text[done : token.start_mark.index], meant]
            done = token.end_mark.index
    return "".join([*parts, text[done:]])


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra is a singleton, and the program that calls `pipeline.run` may be using it."""
    state = GlobalHydra.instance()
    theirs, state.hydra = state.hydra, None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        GlobalHydra.instance().hydra = theirs
