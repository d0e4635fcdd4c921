"""Optical constants from the refractiveindex.info database, as `refractiveindex` ships it."""

import difflib
import functools
import html
import re
from importlib import resources
from typing import Any

import numpy as np
import yaml

from physics.arrays import Complexes, Floats
from sweeps.readers import tables
from sweeps.readers.files import DataLibrary, File, LoadedData
from sweeps.refusal import BadInput

SHORT_NAMES = {
    "Al": "main/Al/Rakic",
    "Ag": "main/Ag/Rakic-BB",
    "Au": "main/Au/Rakic-BB",
    "Cu": "main/Cu/Rakic-BB",
    "water": "main/H2O/Hale",
    "ethylene_glycol": "organic/ethylene_glycol/Sani",
}
_FORMULA_ROWS = 2001


def index_at(table: tables.IndexTable, wavelengths: Floats) -> Complexes:
    """n + ik, each linear between its rows."""
    n = np.interp(wavelengths, table.n_wavelengths, table.n)
    return n + 1j * np.interp(wavelengths, table.k_wavelengths, table.k)


def span(table: tables.IndexTable) -> tuple[float, float]:
    """The wavelengths between which both n and k are known."""
    n, k = table.n_wavelengths, table.k_wavelengths
    return max(n[0], k[0]), min(n[-1], k[-1])


def find(name: str) -> LoadedData | None:
    """The entry of a short name, of shelf/book/page, or of book/page on the first shelf with it."""
    wanted = SHORT_NAMES.get(name, name).replace(" ", "_")
    known = (key for key in catalogue() if wanted in (key, key.partition("/")[2]))
    if "/" not in wanted or not (key := next(known, None)):
        return None
    try:
        table, source = _entry(key)
    except IndexError:
        raise BadInput(f"{key} has a formula that lacks a term; choose another page") from None
    return LoadedData.of(name, content=table, digest=f"{key} {table.digest}", source=source)


def hint(name: str) -> str:
    """The nearest names; for a book, its pages."""
    word, names = name.lower(), [*SHORT_NAMES, *catalogue()]
    shelved = {key: key.lower().split("/") for key in catalogue()}
    close = [short for short in SHORT_NAMES if short.lower() == word]
    close = close or [key for key, (_, book, _) in shelved.items() if book == word]
    if not close:  # by a book's title: gold, silica
        titled = re.compile(rf"[(,] ?{re.escape(word.replace('aluminum', 'aluminium'))}[,)]", re.I)
        close = [key for key, (title, _) in catalogue().items() if titled.search(title)]
        close = [short for short, key in SHORT_NAMES.items() if key in close] or close
    if not close:
        forms = {key.lower().split("/", 2 - word.count("/"))[-1]: key for key in reversed(names)}
        forms = forms if "/" in word else {p[1]: key for key, p in reversed(shelved.items())}
        forms |= {short.lower(): short for short in SHORT_NAMES}
        close = [forms[form] for form in difflib.get_close_matches(word, forms, n=4, cutoff=0.6)]
    if not close:
        return f"use {_WORDS}"
    return f"did you mean {', '.join(close[:8])}{f' or {len(close) - 8} more' * (len(close) > 8)}?"


@functools.cache
def catalogue() -> dict[str, tuple[str, str]]:
    """By shelf/book/page, the book's title and the page's file."""
    entries: dict[str, tuple[str, str]] = {}
    for shelf in _read("catalog-nk.yml"):
        for book in shelf.get("content", ()):
            for page in (page for page in book.get("content", ()) if "PAGE" in page):
                key = "/".join([shelf["SHELF"], book["BOOK"], page["PAGE"]]).replace(" ", "_")
                entries.setdefault(key, (_plain(book["name"]), page["data"]))
    return entries


@functools.lru_cache(maxsize=64)
def _entry(key: str) -> tuple[tables.IndexTable, str]:
    """The package gives the values. Its rows and its citation are only in the entry's file."""
    import refractiveindex

    page = _read(f"data/{catalogue()[key][1]}")
    lines = [line for part in page["DATA"] for line in part.get("data", "").splitlines()]
    rows = [float(line.split()[0]) for line in lines if line.strip()]
    formula = any(part["type"].startswith("formula") for part in page["DATA"])
    kinds = {part["type"] for part in page["DATA"]}
    if kinds == {"tabulated k"}:
        raise BadInput(f"{key} gives k but no n; choose a page that gives both")
    with np.errstate(all="ignore"):
        material = refractiveindex.RefractiveIndexMaterial(*key.split("/", 2))
        low, high = material.get_wl_range("um", "n")
        steps = [float(f"{x:.5g}") for x in np.geomspace(low, high, _FORMULA_ROWS * formula)]
        n_at = np.unique(np.clip([low, high, *rows, *steps], low, high))
        n = material.get_refractive_index(n_at, "um") + 0 * n_at
        k_at, k = n_at, 0 * n_at
        if kinds & {"tabulated k", "tabulated nk"}:
            k_at = np.unique(np.clip(rows, *material.get_wl_range("um", "k")))
            k = np.maximum(material.get_extinction_coefficient(k_at, "um"), 0)
    real, known = np.isfinite(n) & (n > 0), np.isfinite(k)
    if not (real.any() and known.any()):
        raise BadInput(f"{key} gives no usable n and k; choose another page")
    columns = n_at[real] / 1e6, n[real].round(12), k_at[known] / 1e6, k[known]
    source = f"refractiveindex.info {refractiveindex.DATABASE_VERSION}, {key}"
    table = tables.IndexTable(*(tuple(column.tolist()) for column in columns))
    return table, f"{source}: {_plain(page.get('REFERENCES', ''))}"


def _read(name: str) -> Any:
    text = resources.files("refractiveindex").joinpath("database", name).read_text("utf-8")
    return yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup.replace("<br>", " "))).split())


_WORDS = f"{', '.join(SHORT_NAMES)}, shelf/book/page of refractiveindex.info"
MATERIAL = File(tables.read_optical_constants, "n and k", DataLibrary(_WORDS, find, hint))
