"""Column types that behave alike on SQLite and PostgreSQL."""

import zlib
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Dialect, LargeBinary, TypeDecorator

Matrix = NDArray[np.float64]


class UtcTime(TypeDecorator[datetime]):
    """Whole seconds since 1970, which both databases compare and bulk-read fast."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError("a stored time needs a zone")
        return int(value.timestamp())

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else datetime.fromtimestamp(value, UTC)


def pack(matrix: Matrix) -> bytes:
    """What a `PackedMatrix` column holds."""
    return bytes([matrix.shape[1]]) + zlib.compress(np.ascontiguousarray(matrix.T, "<f8").data, 1)


class PackedMatrix(TypeDecorator[Matrix]):
    """One byte for the number of columns, then each column as little-endian doubles, deflated."""

    impl = LargeBinary
    cache_ok = True

    def process_bind_param(self, value: Matrix | None, dialect: Dialect) -> bytes | None:
        return None if value is None else pack(value)

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> Matrix | None:
        if value is None:
            return None
        return np.frombuffer(zlib.decompress(value[1:]), "<f8").reshape(value[0], -1).T

    def compare_values(self, x: Any, y: Any) -> bool:
        return x is y
