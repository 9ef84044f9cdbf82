"""Names the formats that we do not read, so that a refusal does not blame the file."""

import re

from cecdpop.errors import InputError

# A format's name, its extensions, and how its text starts.
_FORMATS = [
    ("UAI", ".uai .lg", r"(MARKOV|BAYES)\s+\d"),
    ("XCSP3", "", r"(?s)<.*?(format\s*=\s*[\"']XCSP3|<variables>\s*<(var|array) )"),
    ("DIMACS (cnf or wcnf)", ".cnf .wcnf .col", r"(c.*\s*\n)*+p\s+(w?cnf|edge|col)\s"),
    ("toulbar2's CFN", ".cfn", r"(#.*\s*\n)*+\{\s*\"?problem\b"),
    ("MiniZinc or FlatZinc", ".mzn .fzn .dzn", None),
    ("OPB (pseudo-Boolean)", ".opb .wbo", r"\*\s*#variable="),
    ("QPBO", ".qpbo", None),
    ("LP or MPS", ".lp .mps", None),
    ("BIF", ".bif", r"network\s+\S+\s*\{"),
    ("JSON", ".json", None),
    ("CSV", ".csv .tsv", None),
    ("Jupyter notebook", ".ipynb", None),
]
_BINARY = {
    "zip or spreadsheet": rb"PK\x03\x04",
    "bzip2": rb"BZh\d1AY&SY",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7-Zip": rb"7z\xbc\xaf",
    "legacy LZMA (.lzma)": rb"\x5d\0\0",
    "lzip": rb"LZIP[\0\x01]",
    "LZ4": rb"\x04\x22\x4d\x18",
    "Unix compress (.Z)": rb"\x1f\x9d",
    "nested gzip or xz": rb"\x1f\x8b|\xfd7zXZ",  # the outer layer is off by now
    "RAR": rb"Rar!\x1a\x07",
    "tar": rb"(?s).{257}ustar(\0|  \0)",
    "PDF": rb"%PDF-",
    "older Excel or Word": rb"\xd0\xcf\x11\xe0",
    "SQLite": rb"SQLite format 3\0",
    "NumPy": rb"\x93NUMPY",
    "pickle": rb"\x80[\x02-\x05]",
    "HDF5": rb"\x89HDF",
    "Parquet": rb"PAR1\x15",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
}


def refuse_text(text: str, extension: str) -> None:
    start = text[:10_000].lstrip()
    for name, extensions, pattern in _FORMATS:
        if extension.lower() in extensions.split() or (pattern and re.match(pattern, start)):
            raise _refusal(name) from None


def refuse_binary(data: bytes) -> None:
    for name, pattern in _BINARY.items():
        if re.match(pattern, data):
            raise _refusal(name)


def _refusal(name: str) -> InputError:
    return InputError(
        f"it is in the {name} format, which cecdpop does not read. "
        "It reads XCSP 2.1, pyDCOP YAML and wcsp, plain or as .gz or .xz, and CELAR folders"
    )
