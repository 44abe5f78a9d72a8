"""MATLAB files. scipy's reader can crash on a damaged one, so it runs in a process of its own."""

from __future__ import annotations

import io
import json
import subprocess
import sys
import zlib
from typing import Any

import numpy as np

from splitlab.readers.archives import read_npy
from splitlab.readers.table import (
    ReadError,
    Table,
    as_table,
    check_shape,
    check_unpacked,
    choose,
    damaged,
    quote,
)

MAX_SECONDS = 30
_COMPRESSED = 15
_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")
_CHILD = (
    "import sys; sys.path[:] = sys.argv[1:]; from splitlab.readers.matlab import serve; serve()"
)


def read_mat(data: bytes, variable: str | None) -> Table:
    if data.startswith(b"MATLAB 7.3"):
        raise ReadError("MATLAB's -v7.3 format is not supported. Save the file with save -v7.")
    with damaged("MATLAB file"):
        _check_elements(data)
        try:
            child = subprocess.run(
                [sys.executable, "-c", _CHILD, *sys.path],
                input=json.dumps(variable).encode("ascii") + b"\n" + data,
                capture_output=True,
                timeout=MAX_SECONDS,
                check=True,
            )
        except subprocess.TimeoutExpired:
            raise ReadError(f"reading it took more than {MAX_SECONDS} seconds.") from None
        line, _, array = child.stdout.partition(b"\n")
        answer = json.loads(line)
    if not array:
        raise ReadError(*answer)
    return Table(read_npy(array).values, tuple(answer))


def _check_elements(data: bytes) -> None:
    """Measure the compressed variables of a version 5 to 7 file before scipy unpacks them."""
    if data[126:128] not in (b"IM", b"MI"):
        return
    integer = "<u4" if data[126:128] == b"IM" else ">u4"
    at, unpacked = 128, 0
    while at + 8 <= len(data):
        tag, size = map(int, np.frombuffer(data, integer, 2, at))
        packed, at = data[at + 8 : at + 8 + size], at + 8 + size
        if not 0 < len(packed) == size:
            raise ValueError("an element is cut short")
        stream = zlib.decompressobj()
        while tag == _COMPRESSED and packed and not stream.eof:
            unpacked += len(stream.decompress(packed, 2**23))
            packed = stream.unconsumed_tail
            check_unpacked(unpacked)


def serve() -> None:
    """The child's side: a line of JSON (the notes, or the error), then the array as npy."""
    variable = json.loads(sys.stdin.buffer.readline())
    reply = io.BytesIO()
    try:
        table = _load(sys.stdin.buffer.read(), variable)
    except ReadError as error:
        reply.write(json.dumps([str(error), error.option, error.choices]).encode("ascii"))
    else:
        reply.write(json.dumps(table.notes).encode("ascii") + b"\n")
        np.save(reply, table.values)
    sys.stdout.buffer.write(reply.getbuffer())


def _load(data: bytes, variable: str | None) -> Table:
    from scipy.io import loadmat, whosmat

    file: Any = io.BytesIO(data)
    listed = whosmat(file)
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_NUMERIC)}
    if len({name for name, _, _ in listed}) < len(listed):
        raise ValueError("two variables share a name")
    name = choose(list(shapes), variable, "variable")
    check_shape(shapes[name])
    array = loadmat(file, variable_names=[name])[name]
    if not isinstance(array, np.ndarray):
        array = array.tocsc()
        array.check_format(full_check=True)
        array = array.toarray()
    return as_table(array, [f"Read variable {quote(name)}."])
