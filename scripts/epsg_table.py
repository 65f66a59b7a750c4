#!/usr/bin/env python3
"""Writes worldgen/terrain/src/crs/epsg.tsv.gz from the EPSG dataset that pyproj carries.

Usage: pip install pyproj && scripts/epsg_table.py

`registry.rs`, beside the table, describes its rows.
"""

import gzip
import importlib
import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# Only this script needs it, and its type hints differ from its values.
pyproj: Any = importlib.import_module("pyproj")

TABLE = Path(__file__).parent.parent / "worldgen/terrain/src/crs/epsg.tsv.gz"
WGS84_DATUM = 6326
WGS84_RADIUS = 6378137.0
# Metres. A datum with a shift under this is taken for WGS 84.
NEGLIGIBLE_SHIFT = 3.0
# Metres. A shift that is less accurate than this is left out.
WORST_ACCURACY = 50.0
# They have the ellipsoid of WGS 84 and no shift to it, but lie 80 m from it.
ISRAELI_GRID_DATUMS = {1142, 1144}
POSITION_VECTOR_METHODS = {9603, 9606, 1063}
COORDINATE_FRAME_METHODS = {9607, 9636}

Row = tuple[object, ...]

database = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")
database.row_factory = sqlite3.Row


def select(table: str, condition: str = "1") -> list[Any]:
    return database.execute(
        f"select * from {table} where auth_name = 'EPSG' and {condition}"
    ).fetchall()


def aliases(table: str) -> dict[int, list[str]]:
    names = defaultdict(list)
    for row in select("alias_name", f"table_name = '{table}'"):
        names[int(row["code"])].append(row["alt_name"])
    return names


UNITS = {int(row["code"]): row["conv_factor"] for row in select("unit_of_measure")}
GEOGRAPHIC = {int(row["code"]): row for row in select("geodetic_crs", "type like 'geographic%'")}
# By the code of the datum.
ELLIPSOIDS = {
    int(row["code"]): pyproj.crs.Ellipsoid.from_epsg(row["ellipsoid_code"])
    for row in select("geodetic_datum")
}


def datum_of(crs: object) -> int:
    return int(GEOGRAPHIC[int(str(crs))]["datum_code"])


def meridian(code: int) -> float:
    found = pyproj.crs.PrimeMeridian.from_epsg(code)
    return math.degrees(found.longitude * found.unit_conversion_factor)


def axes(crs: Any) -> list[Any]:
    found = select("axis", f"coordinate_system_code = {crs['coordinate_system_code']}")
    return sorted(found, key=lambda axis: axis["coordinate_system_order"])


def helmert(row: Any) -> list[float]:
    """Metres, arc seconds by the position vector convention, and parts per million."""

    def values(keys: str, unit: str) -> list[float]:
        return [
            row[key] * UNITS[int(row[f"{unit}_uom_code"])] if row[key] else 0.0
            for key in keys.split()
        ]

    sign = -1 if int(row["method_code"]) in COORDINATE_FRAME_METHODS else 1
    rx, ry, rz = (sign * angle for angle in values("rx ry rz", "rotation"))
    [scale] = values("scale_difference", "scale_difference")
    tx, ty, tz = values("tx ty tz", "translation")
    # Molodensky-Badekas turns about a pivot, which comes to another translation.
    px, py, pz = values("px py pz", "pivot")
    tx -= scale * px + (1 + scale) * (ry * pz - rz * py)
    ty -= scale * py + (1 + scale) * (rz * px - rx * pz)
    tz -= scale * pz + (1 + scale) * (rx * py - ry * px)
    return [tx, ty, tz, *(math.degrees(angle) * 3600 for angle in (rx, ry, rz)), scale * 1e6]


def shifts() -> dict[int, dict[int, list[list[float]]]]:
    """The Helmert transformations on land, by the datums that they lead from and to."""
    superseded = database.execute(
        "select superseded_code from supersession where same_source_target_crs "
        "and replacement_table_name = 'helmert_transformation'"
    )
    left_out = {int(row[0]) for row in superseded}
    found: dict[int, dict[int, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for row in select("helmert_transformation", f"not deprecated and accuracy <= {WORST_ACCURACY}"):
        method = int(row["method_code"])
        if (
            method not in POSITION_VECTOR_METHODS | COORDINATE_FRAME_METHODS
            or int(row["code"]) in left_out
        ):
            continue
        area = database.execute(
            "select extent.* from usage join extent on extent.code = extent_code and extent.auth_name = 'EPSG' "
            "where object_table_name = 'helmert_transformation' and object_auth_name = 'EPSG' and object_code = ?",
            [row["code"]],
        ).fetchone()
        if "- offshore" not in area["name"]:
            box = [area[key] for key in ("west_lon", "south_lat", "east_lon", "north_lat")]
            ends = datum_of(row["source_crs_code"]), datum_of(row["target_crs_code"])
            found[ends[0]][ends[1]].append([row["accuracy"], *box, *helmert(row)])
    return found


def has_wgs84_shape(datum: int) -> bool:
    ellipsoid = ELLIPSOIDS[datum]
    is_as_flat = abs(ellipsoid.inverse_flattening - 298.257) < 0.001
    return bool(ellipsoid.semi_major_metre == WGS84_RADIUS and is_as_flat)


def datum_rows() -> Iterator[Row]:
    known = shifts()

    def is_wgs84(code: int) -> bool:
        if not has_wgs84_shape(code):
            return False
        lengths = [math.hypot(*shift[5:8]) for shift in known[code][WGS84_DATUM]]
        return (
            code == WGS84_DATUM
            or min(lengths, default=0.0) < NEGLIGIBLE_SHIFT
            and code not in ISRAELI_GRID_DATUMS
        )

    rotations = select("other_transformation", "method_name = 'Longitude rotation'")
    on_greenwich = {
        datum_of(row["source_crs_code"]): datum_of(row["target_crs_code"]) for row in rotations
    }
    system_names = {crs["name"] for crs in GEOGRAPHIC.values()}
    datum_aliases = aliases("geodetic_datum")
    for row in select("geodetic_datum"):
        code = int(row["code"])
        ellipsoid = ELLIPSOIDS[code]
        # An alias such as NAD83 may be the proper name of another datum's system.
        names = [row["name"], *(name for name in datum_aliases[code] if name not in system_names)]
        names += [crs["name"] for crs in GEOGRAPHIC.values() if int(crs["datum_code"]) == code]
        same = WGS84_DATUM if is_wgs84(code) else on_greenwich.get(code, code)
        shape = ellipsoid.semi_major_metre, ellipsoid.inverse_flattening
        yield (
            "datum",
            code,
            "|".join(dict.fromkeys(names)),
            same,
            *shape,
            meridian(row["prime_meridian_code"]),
        )
        if same == code != WGS84_DATUM:
            indirect = [
                shift for to, some in list(known[code].items()) if is_wgs84(to) for shift in some
            ]
            if chosen := known[code][WGS84_DATUM] or indirect:
                yield "shifts", code, *(" ".join(map(text, shift)) for shift in chosen)


def system_rows() -> Iterator[Row]:
    for code, row in GEOGRAPHIC.items():
        degrees = math.degrees(UNITS[int(axes(row)[0]["uom_code"])] or math.radians(1))
        is_usual = row["type"] == "geographic 2D" and not row["deprecated"]
        yield "geographic", code, row["name"], row["datum_code"], degrees, int(is_usual)
    for row in select("projected_crs"):
        first, second = axes(row)[:2]
        directions = {first["orientation"], second["orientation"]}
        is_upright = directions == {"east", "north"} or "along" in first["orientation"].lower()
        parts = row["geodetic_crs_code"], row["conversion_code"], UNITS[int(first["uom_code"])]
        yield "projected", row["code"], row["name"], *parts, int(is_upright), 1 - row["deprecated"]
    for row in select("vertical_crs"):
        [axis] = axes(row)
        yield (
            "vertical",
            row["code"],
            UNITS[int(axis["uom_code"])] * (-1 if axis["orientation"] == "down" else 1),
        )
    for row in select("compound_crs"):
        yield "compound", row["code"], row["horiz_crs_code"], row["vertical_crs_code"]


def conversion_rows() -> Iterator[Row]:
    for code in sorted({int(row["conversion_code"]) for row in select("projected_crs")}):
        conversion = pyproj.crs.CoordinateOperation.from_epsg(code)
        parameters = []
        for parameter in conversion.params:
            value = parameter.value * parameter.unit_conversion_factor
            is_angle = parameter.unit_category == "angular"
            parameters.append(
                f"{parameter.name}={text(math.degrees(value) if is_angle else value)}"
            )
        yield "conversion", code, conversion.method_name, *parameters


def other_rows() -> Iterator[Row]:
    for row in select("unit_of_measure", "type = 'length'"):
        yield "unit", row["code"], row["name"], row["conv_factor"]
    for row in select("ellipsoid"):
        ellipsoid = pyproj.crs.Ellipsoid.from_epsg(row["code"])
        yield "ellipsoid", row["code"], ellipsoid.semi_major_metre, ellipsoid.inverse_flattening
    zones = {}
    for code, names in sorted(aliases("projected_crs").items(), reverse=True):
        for name in names:
            if match := re.fullmatch(r"NAD_19(27|83)_StatePlane_.*_FIPS_(\d{4})", name):
                zones[match[1], int(match[2])] = code
    for (year, zone), code in sorted(zones.items()):
        yield f"spcs{year}", zone, code


def text(value: object) -> str:
    return f"{value + 0.0:.14g}" if isinstance(value, float) else str(value)


def main() -> None:
    [version] = database.execute("select value from metadata where key = 'EPSG.VERSION'").fetchone()
    lines = [
        f"# Derived from the EPSG Geodetic Parameter Dataset {version}, owned by IOGP: https://epsg.org"
    ]
    for rows in (datum_rows(), system_rows(), conversion_rows(), other_rows()):
        lines += ["\t".join(map(text, row)) for row in rows]
    TABLE.write_bytes(gzip.compress("\n".join(lines).encode() + b"\n", mtime=0))


if __name__ == "__main__":
    main()
