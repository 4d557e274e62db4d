"""The shape of the Rust code: arrows point one way."""

import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CRATES = [ROOT / "src", *sorted(ROOT.glob("crates/*/src")), *sorted(ROOT.glob("testing/*/src"))]


def flattened(tree):
    """The paths in a `use` tree, such as `a::{b, c::{self, d}}`."""
    tree = re.sub(r"\s+as\s+\w+|\s", "", tree)
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        tree = tree.replace(group[0], ",".join(group[1] + leaf for leaf in group[2].split(",") if leaf), 1)
    return [[name for name in path.split("::") if name != "self"] for path in tree.split(",")]


def imports(folder):
    """For each module, those that define what it uses. A re-export counts for its source."""
    sources = {}
    for path in folder.rglob("*.rs"):
        names = path.relative_to(folder).with_suffix("").parts
        code = re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])
        if names[-1] != "tests":
            sources[tuple(name for name in names if name not in ("lib", "main", "mod"))] = code

    def definer(module, path):
        for name in path:
            if name in ("crate", "super"):
                module = module[:-1] if name == "super" else ()
            elif (*module, name) in sources:
                module = (*module, name)
            else:
                trees = re.findall(r"^(?:pub\S* )?use ([^;]+);", sources[module], re.M)
                found = [other for tree in trees for other in flattened(tree) if other[-1] == name]
                return definer(module, found[0]) if found and is_ours(module, found[0]) else module
        return module

    def is_ours(module, path):
        return path[0] in ("crate", "super") or (*module, path[0]) in sources

    def used_by(module, code):
        paths = [path for tree in re.findall(r"^use ([^;]+);", code, re.M) for path in flattened(tree)]
        rest = re.sub(r"^(?:pub\S* )?use [^;]+;", "", code, flags=re.M)
        paths += [path.split("::") for path in re.findall(r"(?<![\w:$])\w+(?:::\w+)+", rest)]
        return {definer(module, path) for path in paths if is_ours(module, path)} - {module}

    return {module: used_by(module, code) for module, code in sources.items()}


@pytest.mark.parametrize("folder", CRATES, ids=lambda folder: folder.parent.name)
def test_no_modules_import_each_other(folder):
    graphlib.TopologicalSorter(imports(folder)).prepare()


def test_the_check_can_fail(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use a::A;\n")
    (tmp_path / "a.rs").write_text("use crate::{b::{self, B}};\npub struct A;\n")
    (tmp_path / "b.rs").write_text("pub struct B(crate::A);\n")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(tmp_path)).prepare()
