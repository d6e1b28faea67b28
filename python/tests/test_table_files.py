"""Paths, read options and notes."""

import datetime
import os

import pandas as pd
import pyarrow as pa
import pytest

import tamis


class BytesPath:
    def __init__(self, path):
        self.path = os.fsencode(path)

    def __fspath__(self):
        return self.path


@pytest.mark.parametrize("spell", [str, os.fsencode, BytesPath, lambda path: path])
def test_a_path_need_not_be_utf8(spell, tmp_path):
    stem = os.fsdecode(b"caf\xe9")
    source, saved = tmp_path / f"{stem}.csv", tmp_path / f"{stem}.tamis"
    for call in (tamis.Table.read, tamis.Table.open, tamis.Table(pa.table({"n": [1]})).save):
        with pytest.raises(tamis.IoError, match=r"caf.+absent"):
            call(spell(tmp_path / stem / "absent"))
    source.write_text("Stock\n\nn,m\n1,2\n3,4\n")
    with pytest.warns(UserWarning, match="caf"):
        tamis.Table.read(spell(source)).save(spell(saved))
    assert saved.exists()
    assert tamis.FrozenTable.open(spell(saved)).count("m = 4") == 1
    with pytest.raises(tamis.FormatError, match="caf"):
        tamis.Table.open(spell(source))


def test_a_path_is_not_cut_at_a_null_byte(tmp_path):
    with pytest.raises(ValueError, match="null byte"):
        tamis.Table.of_types({"n": "int64"}).save(f"{tmp_path}/t\0.tamis")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (b"a:b\n1:x,y\n", {"delimiter": ":"}, [{"a": 1, "b": "x,y"}]),
        (b"a,b\tc\n1,x\t2\n", {"delimiter": "tab"}, [{"a,b": "1,x", "c": 2}]),
        (b" a   b\n10 \t 2\n", {"delimiter": "blanks"}, [{"a": 10, "b": 2}]),
        (b'a,b\n"x,y"\n', {"quotes": False}, [{"a": '"x', "b": 'y"'}]),
        (b"a\n\xe4\xe0\n", {"encoding": "windows-1251"}, [{"a": "да"}]),
        (b"a;b\n1,500;2\n", {"decimal": ","}, [{"a": 1.5, "b": 2}]),
        (b"a\n01/02/2020\n", {"date_format": "dmy"}, [{"a": datetime.datetime(2020, 2, 1)}]),
        (b"a,b\n1,2\n", {"types": {"a": "text"}}, [{"a": "1", "b": 2}]),
        (b"p,q\n", {"no_header": True}, [{"column1": "p", "column2": "q"}]),
        (b"p,q\na,b\n1,2\n3,4\n", {"skip": 1, "footer": 1}, [{"a": 1, "b": 2}]),
        (b"a,b\n1,2\n3\n", {"pad_rows": True}, [{"a": 1, "b": 2}, {"a": 3, "b": None}]),
        (b'{"p": [{"a": 1}], "q": [{"a": 2}]}', {"records": "q"}, [{"a": 2}]),
        (b"a,b\n//x,y\n1,2\n", {"comment": "//"}, [{"a": 1, "b": 2}]),
        (b"a,b\n-99,x\n", {"null": "-99"}, [{"a": None, "b": "x"}]),
        (b"a,b\n-99,x\n", {"null": ["-99", "x"]}, [{"a": None, "b": None}]),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
@pytest.mark.filterwarnings("error")
def test_each_read_option_is_a_keyword(content, options, expected, tmp_path):
    (tmp_path / "data").write_bytes(content)
    for form in (tamis.Table, tamis.FrozenTable):
        table = form.read(tmp_path / "data", **options)
        assert table.get(range(len(table))) == expected


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"delimiter": "::"}, ValueError),
        ({"decimal": ";"}, ValueError),
        ({"skip": -1}, ValueError),
        ({"types": {"a": "real"}}, ValueError),
        ({"encoding": 8}, TypeError),
    ],
)
def test_a_bad_read_option_is_named(options, error):
    with pytest.raises(error, match=next(iter(options)).rstrip("s")):
        tamis.Table.read("never opened", **options)


def test_a_message_names_the_keyword_and_leaves_the_path_alone(tmp_path):
    (tmp_path / "--pad-rows.csv").write_text("a,b\n1,2\n3\n")
    with pytest.raises(tamis.FormatError, match=r"--pad-rows\.csv.*use pad_rows=True.*footer=N"):
        tamis.Table.read(tmp_path / "--pad-rows.csv")


def test_a_note_is_a_warning_at_the_line_that_read(tmp_path):
    (tmp_path / "t.csv").write_text("Harvest\n\nfruit,kg\nfig,2\nplum,4\n")
    with pytest.warns(UserWarning, match="line 3") as caught:
        assert len(tamis.FrozenTable.read(tmp_path / "t.csv")) == 2
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_files_with_different_columns_are_united_on_request(tmp_path, kind):
    paths = [tmp_path / "first", tmp_path / "second"]
    for path, frame in zip(paths, [{"a": [1], "b": ["x"]}, {"c": [2.5], "a": [3]}], strict=True):
        getattr(pd.DataFrame(frame), f"to_{kind}")(path, index=False)
    with pytest.raises(tamis.FormatError, match="union_by_name=True"):
        tamis.Table.read(*paths)
    table = tamis.Table.read(*paths, columns=["a", "c"], union_by_name=True)
    assert table.to_arrow().to_pydict() == {"a": [1, 3], "c": [None, 2.5]}
