"""Writes the API reference of the public headers and the Python package, as HTML.

It fails if a public name has no description. Of several overloads, one must have it.

usage: make_docs.py FOLDER     (from the top of the checkout, with the package on PYTHONPATH)
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pdoc
import pdoc.doc

MODULES = ("tamis", "tamis.dask")

DETAIL = re.compile(
    r"(?P<start>namespace (tamis::)?detail \{\n)(?P<body>.*?)\}  // namespace (tamis::)?detail\n",
    re.DOTALL,
)
PUBLIC_BASE = re.compile(
    r"(?:^///.*\n)*(?:^template .*\n)?"
    r"^class (?:Conditions|IndexReader|TableReader) .*\{\n(?s:.*?)^\};\n",
    re.MULTILINE,
)
# Doxygen finds no home for these two definitions.
UNREADABLE = re.compile(
    r"^template <.*>\n(Value::Value|struct std::hash)(?s:.*?)^\};?\n", re.MULTILINE
)


def public_part(header: str) -> str:
    """The header without `tamis::detail`, but for the bases whose members are public."""
    header = re.sub(r"namespace detail \{\n\w[^\n{]*;\n\}\n", "", header)
    header = DETAIL.sub(
        lambda found: found["start"] + "".join(PUBLIC_BASE.findall(found["body"])) + "}\n", header
    )
    opening, rest = UNREADABLE.sub("", header).split("#pragma once", 1)
    return "/// @file\n" + re.sub(r"(?m)^//", "///", opening) + rest


def write_cpp(out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "tamis")
        folder.mkdir()
        bases = Path("engine/include/tamis/detail/index_state.h")
        for header in [*Path().glob("*/include/tamis/*.h"), bases]:
            (folder / header.name).write_text(public_part(header.read_text()))
        settings = f"""{Path("docs/api/Doxyfile").read_text()}
            INPUT = docs/api/index.md {folder}
            USE_MDFILE_AS_MAINPAGE = docs/api/index.md
            STRIP_FROM_PATH = {scratch}
            STRIP_FROM_INC_PATH = {scratch}
            OUTPUT_DIRECTORY = "{out}"
        """
        subprocess.run(["doxygen", "-"], input=settings, text=True, check=True)


def is_described(element: ElementTree.Element) -> bool:
    parts = (*element.findall("briefdescription"), *element.findall("detaileddescription"))
    return any("".join(part.itertext()).strip() for part in parts)


def needs_description(member: ElementTree.Element, scope: str) -> bool:
    """All do but copying, moving, destroying, and friend classes."""
    name, own_name = member.findtext("name", ""), scope.rpartition("::")[2]
    parameters = ["".join(type_.itertext()) for type_ in member.findall("param/type")]
    copies = len(parameters) == 1 and re.fullmatch(rf"(const )?{own_name} ?&*", parameters[0])
    return not (
        member.get("prot") != "public"
        or name.startswith("~")
        or (copies and name in (own_name, "operator="))
        or member.findtext("argsstring", "").endswith("=delete")
        or member.findtext("type") in ("class", "struct")
    )


def undescribed_cpp(xml: Path) -> list[str]:
    described: dict[str, bool] = {}

    def note(name: str, element: ElementTree.Element) -> None:
        described[name] = described.get(name, False) or is_described(element)

    for page in [*xml.glob("class*.xml"), *xml.glob("struct*.xml"), xml / "namespacetamis.xml"]:
        for compound in ElementTree.parse(page).iterfind("compounddef"):
            scope = compound.findtext("compoundname", "")
            if compound.get("prot") == "private":
                continue
            if compound.get("kind") != "namespace":
                note(scope, compound)
            for member in compound.iter("memberdef"):
                if needs_description(member, scope):
                    note(f"{scope}::{member.findtext('name')}", member)
                    for value in member.iterfind("enumvalue"):
                        note(f"{scope}::{member.findtext('name')}::{value.findtext('name')}", value)
    if "tamis::Index::find" not in described:
        sys.exit("Doxygen did not find the members of tamis::Index")
    return sorted(name for name, has_text in described.items() if not has_text)


def undescribed_python(doc: "pdoc.doc.Doc[Any]") -> Iterator[str]:
    inherits_its_text = isinstance(doc, pdoc.doc.Class) and not doc.obj.__doc__
    if inherits_its_text or not doc.docstring.strip() or doc.docstring.startswith("Alias for"):
        yield doc.fullname
    if isinstance(doc, pdoc.doc.Namespace):
        for name, member in doc.members.items():
            if not name.startswith("_") and member.taken_from[0].startswith("tamis"):
                yield from undescribed_python(member)


def describe_constants(package: pdoc.doc.Module) -> None:
    """pdoc does not follow a constant to the private module that defines and describes it."""
    private = {name for name in sys.modules if name.startswith("tamis._")}
    for name in sorted(private - {"tamis._core"}):
        for constant in pdoc.doc.Module.from_name(name).variables:
            if constant.docstring and constant.name in package.members:
                package.members[constant.name].docstring = constant.docstring


def main(out: Path) -> None:
    for part in ("cpp", "python", "xml"):
        shutil.rmtree(out / part, ignore_errors=True)
    write_cpp(out)
    missing = undescribed_cpp(out / "xml")
    shutil.rmtree(out / "xml")
    describe_constants(pdoc.doc.Module.from_name("tamis"))
    pdoc.pdoc(*MODULES, output_directory=out / "python")
    for module in MODULES:
        missing += undescribed_python(pdoc.doc.Module.from_name(module))
    if missing:
        sys.exit("These public names have no description:\n  " + "\n  ".join(missing))
    print(f"Wrote {out}/cpp/index.html and {out}/python/index.html")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
