"""Write the fixtures of the dataset packages with the libraries that people use.

Run it from the repository's root, with Rscript and R's packages foreign and jsonlite at hand.
The Go tests state the same values independently.
"""

import datetime as dt
import decimal
import shutil
import subprocess
from pathlib import Path

import arff
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from sklearn.datasets import dump_svmlight_file

ROOT = Path("dataset")


def houses() -> pd.DataFrame:
    """Return a table with each kind of column, and a gap in most."""
    sold = ["2021-03-04 00:00", "2022-11-30 18:30", None, "2024-02-29 06:00", "2021-07-01 00:00"]
    return pd.DataFrame(
        {
            "area": [1.234, 80.5, None, 0.1 + 0.2, -1e-7],
            "rooms": pd.array([1, 2, 3, None, 5], dtype="Int64"),
            "town": pd.Categorical(["Köln", "Bonn", None, "Köln", "Ulm, Donau"]),
            "garden": [True, False, True, True, False],
            "sold": pd.to_datetime(sold),
            "price": [200, 310, 150, 425, 90],
        }
    )


def write_parquet(folder: Path) -> None:
    table = houses()
    table.to_csv(folder / "houses.csv", index=False)
    table.to_parquet(folder / "houses.parquet")
    table.to_parquet(folder / "houses-zstd.parquet", compression="zstd", data_page_version="2.0", row_group_size=2)
    table.to_parquet(folder / "houses-int96.parquet", compression="gzip", use_deprecated_int96_timestamps=True)
    table.set_axis([9, 7, 8, 1, 3]).to_parquet(folder / "houses-index.parquet")
    table.set_index("area").to_parquet(folder / "houses-named-index.parquet")
    types = {
        "int8": pa.array([-128, 1], pa.int8()),
        "uint32": pa.array([2**32 - 1, 1], pa.uint32()),
        "uint64": pa.array([2**63, 1], pa.uint64()),
        "float16": pa.array(np.array([-1.5, 1], np.float16)),
        "float32": pa.array([0.25, 1], pa.float32()),
        "decimal": pa.array([decimal.Decimal("-12.34"), decimal.Decimal("1.00")], pa.decimal128(20, 2)),
        "date": pa.array([dt.date(1969, 12, 31), dt.date(1970, 1, 2)]),
        "zoned": pa.array([6 * 3600_000, 24 * 3600_000], pa.timestamp("ms", "Asia/Tokyo")),
        "time": pa.array([dt.time(18), dt.time(0)]),
        "list": pa.array([[1, 2], []]),
        "struct": pa.array([{"a": 1}, {"a": 2}]),
        "null": pa.nulls(2),
        "y": pa.array([0, 1]),
    }
    pq.write_table(pa.table(types), folder / "types.parquet")
    others = {
        "struct": pa.array([{"code": np.float16(1)}] * 2, pa.struct([("code", pa.float16())])),
        "code": pa.array([b"ab", b"cd"], pa.binary(2)),  # as wide as the float16 of the same name
        "sold": pa.array([86400 * 10**9, -(2**63)], pa.timestamp("ns")),  # NaT, as fastparquet stores it
        "__null_dask_index__": pa.array([7, 3]),
        "y": pa.array([0, 1]),
    }
    pq.write_table(pa.table(others), folder / "others.parquet")


def write_xlsx(folder: Path) -> None:
    table = houses().round({"area": 12})  # The writers keep 16 digits.
    table.to_csv(folder / "houses.csv", index=False)
    table.to_excel(folder / "houses.xlsx", index=False, engine="openpyxl")
    table.to_excel(folder / "houses-index.xlsx", startrow=2, startcol=1, engine="xlsxwriter")

    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.title = "Notes"
    book.active.append(["See the next sheet"])
    sheet = book.create_sheet("Data")
    sheet.append(["Survey of 2024"])
    sheet.merge_cells("A1:C1")
    sheet.append([])
    sheet.append(["share", "cost", "day", "time", "hours", "typed", "y"])
    sheet.append([0.12345, 1234.567, dt.date(1970, 1, 3), dt.time(6), 1.5, "3,5", 1])
    sheet.append([0.5, 1.234, dt.date(1970, 2, 1), dt.time(18), 0.25, "4,25", 2])
    for column, code in zip("ABCE", ["0%", '#,##0 "days"', "[$-409]mmm\\-yy", "[h]:mm"], strict=True):
        for row in (4, 5):
            sheet[f"{column}{row}"].number_format = code
    book.save(folder / "styled.xlsx")


def write_arrays(folder: Path) -> None:
    grid = np.array([[1, -2, 0], [4, 5, 1]])
    for dtype in ["<f8", ">f4", "<f2", "<i8", ">i2", "i1"]:
        np.save(folder / f"grid-{dtype.replace('<', '').replace('>', 'big-')}.npy", grid.astype(dtype))
    np.save(folder / "grid-fortran.npy", np.asfortranarray(grid.astype(float)))
    with (folder / "grid-version2.npy").open("wb") as file:
        np.lib.format.write_array(file, grid, version=(2, 0))
    images = np.arange(12, dtype=np.uint8).reshape(2, 2, 3) * 20
    np.save(folder / "X_train.npy", np.asfortranarray(images))
    np.save(folder / "y_train.npy", np.array(["coat", "café"]))
    fields = np.dtype([("вес", "u1"), ("size", ">f8"), ("kind", "S3"), ("y", "?")], align=True)
    with (folder / "records.npy").open("wb") as file:
        records = np.array([(200, 1.5, b"ab", True), (7, np.nan, b"cde", False)], fields)
        np.lib.format.write_array(file, records, version=(3, 0))
    dated = [
        (("A title", 'it\'s "a\\b"'), "M8[D]"),
        ("'shape':\xa0(9,)", ">M8[ns]"),
        ("month", "M8[M]"),
        ("wait", "m8[h]"),
        ("y", "i1"),
    ]
    rows = [("1969-12-31", "1970-01-02T06:00", "1970-02", 3, 0), ("NaT", "1969-12-31T18:00", "1970-02", "NaT", 1)]
    np.save(folder / "dated.npy", np.array(rows, dated))
    np.save(folder / "objects.npy", np.array([[1, "a"]], dtype=object))
    dump_svmlight_file(grid[:, :2], grid[:, 2], str(folder / "grid.svm"), comment="a, b", query_id=[1, 1])


def frame() -> pd.DataFrame:
    """Return a table with each type that the formats write in ways of their own."""
    sold = ["2021-03-04 00:00", "2022-11-30 18:00", None, "2024-02-29 06:00", "2021-07-01 00:00", "2023-01-15 12:00"]
    return pd.DataFrame(
        {
            "garden": [True, False, True, True, False, True],
            "dose": np.array([0.1, 0.2, 0.1, 0.7, 0.2, 0.7], np.float32),
            400.125: [1.234, 80.5, np.nan, 3, -0.25, 12.75],
            "town name": ["New York", "Köln", None, "Köln", "O'Fallon", "New York"],
            "wait": pd.to_timedelta([3, 27, None, 240, 6, 0], unit="h").as_unit("us"),
            "sold": pd.to_datetime(sold).as_unit("ns"),
            "y": [200, 310, 150, 425, 90, 77],
        }
    )


def write_frame(folder: Path) -> None:
    """Write one frame in every way. Each file must read as the same table."""
    table = frame()
    table.to_csv(folder / "pandas.csv", index=False)
    table.to_csv(folder / "pandas-spaces.txt", sep=" ")
    table.to_string(folder / "pandas-printed.txt")
    table.to_string(folder / "pandas-printed-left.txt", index=False, justify="left")
    for engine in ["openpyxl", "xlsxwriter"]:
        table.to_excel(folder / f"{engine}.xlsx", index=False, engine=engine)

    table = table.rename(columns=str)
    # By default pandas rounds to ten places, which is no longer the float32.
    table.to_json(folder / "pandas.jsonl", orient="records", lines=True, date_format="iso", double_precision=15)
    table.to_parquet(folder / "pyarrow.parquet")
    table.astype({"wait": "m8[ns]", "town name": "category"}).to_parquet(folder / "pyarrow-ns.parquet")
    table.to_parquet(folder / "fastparquet.parquet", engine="fastparquet")
    table.astype({"wait": "m8[s]"}).to_parquet(
        folder / "fastparquet-int96.parquet", engine="fastparquet", times="int96", row_group_offsets=4
    )
    table.astype({"town name": "category"}).to_parquet(
        folder / "fastparquet-gzip.parquet", engine="fastparquet", compression="gzip"
    )
    polars = pl.from_pandas(table)
    polars.with_columns(pl.col("wait").dt.cast_time_unit("ms")).write_parquet(folder / "polars.parquet")
    polars.write_ndjson(folder / "polars.jsonl")
    records = table.fillna({"town name": ""}).to_records(index=False, column_dtypes={"town name": "U8"})
    np.save(folder / "numpy.npy", records)

    text = pd.read_csv(folder / "pandas.csv", dtype=str)
    kinds = [["True", "False"], ["0.1", "0.2", "0.7"], "REAL", "STRING", "STRING", "STRING", "INTEGER"]
    rows = text.astype(object).where(text.notna(), None).to_numpy().tolist()
    content = {"relation": "frame", "attributes": list(zip(text.columns, kinds, strict=True)), "data": rows}
    (folder / "liac.arff").write_text(arff.dumps(content), encoding="utf-8")
    subprocess.run(["Rscript", str(Path(__file__).with_suffix(".R")), str(folder)], check=True)


def write_sheets(folder: Path) -> None:
    """Write workbooks whose values are easily taken for others."""
    book = openpyxl.Workbook()
    book.active.title = "Measurements from the first quarter of 2024"
    book.active.append(["clock", "thai", "buddhist", "cost", "y"])
    for k in range(4):
        book.active.append([(22 + k) / 24, 25569 + k, 25579 + k, 1.5 + k, k * k])
        book.active.cell(k + 2, 1).number_format = "hh:mm"
        book.active.cell(k + 2, 4).number_format = "0.00 USD"
        for column, built_in in [(2, 71), (3, 81)]:
            book.active.cell(k + 2, column).number_format = "0"
            book.active.cell(k + 2, column)._style.numFmtId = built_in
    book.save(folder / "formats.xlsx")

    for name, has_results in [("placeholders", False), ("results", True)]:
        with xlsxwriter.Workbook(folder / f"{name}.xlsx") as writer:
            sheet = writer.add_worksheet()
            sheet.write_row(0, 0, ["x", "twice", "y"])
            for k in range(3):
                sheet.write_row(k + 1, 0, [k, None, k * k])
                sheet.write_formula(k + 1, 1, f"=2*A{k + 2}", None, 2 * k if has_results else 0)

    rows = pd.MultiIndex.from_product([["north", "south"], [1, 2]], names=["region", "shop"])
    columns = pd.MultiIndex.from_tuples([("size", "w"), ("size", "h"), ("price", "y")])
    values = [[1, 5, 10], [2, 7, 20], [4, 6, 50], [3, 9, 30]]
    pd.DataFrame(values, rows, ["size w", "size h", "price y"]).to_excel(folder / "merged-rows.xlsx")
    pd.DataFrame(values, rows, columns).to_excel(folder / "merged-names.xlsx")
    pd.DataFrame(values, rows, columns).to_csv(folder / "merged-names.csv")


def write_parts(folder: Path) -> None:
    """Write tables of several files, and other arrays and indices that only their writers make."""
    table = pd.DataFrame({"g": [1, 1, 2, 2], "town": ["a/b", "a/b", None, "c d"], "x": [1, 2, 4, 8], "y": [3, 1, 4, 1]})
    table.to_parquet(folder / "partitioned", partition_cols=["g", "town"], basename_template="part-{i}.parquet")
    table = table[["x", "y"]]
    for k, part in enumerate([table[:0], table]):
        part.to_parquet(folder / f"part-{k}.parquet", index=False)
        np.save(folder / f"part-{k}.npy", part.to_numpy())
    np.save(folder / "longdouble.npy", np.array([[0, -1.5], [1e300, 1 / 3]], np.longdouble))

    dated = table.set_axis(pd.date_range("1970-01-02", periods=4))
    dated.to_csv(folder / "dated.csv")
    dated.to_string(folder / "dated.txt")
    dated.to_excel(folder / "dated.xlsx")
    for engine in ["pyarrow", "fastparquet"]:
        dated.to_parquet(folder / f"dated-{engine}.parquet", engine=engine)

    codes = pd.DataFrame({"c": [7, 2**53, 2**53 + 1, 7], "y": [3, 1, 4, 1]})
    codes.to_parquet(folder / "codes.parquet")
    codes.to_json(folder / "codes.jsonl", orient="records", lines=True)
    np.save(folder / "codes.npy", codes.to_records(index=False))


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return folder


if __name__ == "__main__":
    write_parquet(ROOT / "parquet" / "testdata")
    write_xlsx(ROOT / "xlsx" / "testdata")
    write_arrays(ROOT / "testdata")
    write_frame(emptied(ROOT / "testdata" / "frame"))
    write_sheets(emptied(ROOT / "testdata" / "sheets"))
    write_parts(emptied(ROOT / "testdata" / "parts"))
