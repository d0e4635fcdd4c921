"""Users' config files, and the examples of the manual."""

import re
from pathlib import Path

from pipeline.config.reading import read_request
from tests.support.paths import ROOT


def examples(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )


def write(text, name="sweep/mine.yaml"):
    path = Path("my_conf", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())


def mine(text, *words):
    write(text)
    return read_request(["+sweep=mine", *words], "my_conf")
