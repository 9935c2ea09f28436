import ast
import graphlib
import json
import pkgutil
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import reportgen
from reportgen.sections import kinds
from tests.support.lab import ROOT, command, pdf_text, tool, transfer_rows

# A layer imports only from those before it.
LAYERS = [
    "core", "stats", "physics", "study", "readers", "dataset", "extraction",
    "analysis", "sections", "render", "revisions", "pipeline", "infer", "api", "web", "cli",
    "__main__",
]  # fmt: skip


def imports_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield path, node.module.split(".")
            elif isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)


def test_imports_run_one_way():
    for path, module in imports_in("reportgen"):
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        if own != "__init__" and module[0] == "reportgen" and module[1:]:
            assert LAYERS.index(module[1]) <= LAYERS.index(own), (path, module)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def modules_imported_by(path, modules):
    """Those that it imports anywhere: at the top, in a function, or only for its types."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_no_files_import_each_other_in_a_circle():
    modules = {module_name(path): path for path in (ROOT / "reportgen").rglob("*.py")}
    del modules["reportgen"]  # it has the version, and loads the public names when they are used
    graph = {name: set(modules_imported_by(path, modules)) for name, path in modules.items()}
    graphlib.TopologicalSorter(graph).prepare()  # its CycleError names the files


def test_physics_and_statistics_touch_no_file_table_or_figure():
    used = {module[0] for f in ("physics", "stats") for _, module in imports_in(f"reportgen/{f}")}
    assert not used & {"pandas", "matplotlib", "pathlib", "os", "io"}


def test_the_simulator_shares_no_code_with_the_program():
    assert "reportgen" not in {module[0] for _, module in imports_in("data")}


def test_no_private_name_of_a_library_is_used():
    files = (ROOT / "reportgen").rglob("*.py")
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_bytes()))]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    used = {node.attr for node in attributes}
    used |= {part for _, module in imports_in("reportgen") for part in module}
    used |= {alias.name for node in imports for alias in node.names}
    ours = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    ours |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    ours |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    documented = {"_replace", "_asdict", "_fields", "_make", "_exit"}  # named tuples, and os
    assert {name for name in used if re.match("_[^_]", name)} - ours - documented == set()


def test_every_dependency_is_pinned_by_name_and_version_alone():
    pins = {}
    for line in (ROOT / "constraints.txt").read_text().splitlines():
        assert re.fullmatch(r"[\w.-]+==[\w.]+", line)
        name, version = line.split("==")
        pins[canonicalize_name(name)] = version
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for text in (*project["dependencies"], *project["optional-dependencies"]["dev"]):
        wanted = Requirement(text)
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier, text


def test_the_public_names():
    names = {"Outcome", "ReportgenError", "Study", "StudyError", "__version__", "load_study"}
    assert names <= set(reportgen.__all__) <= set(dir(reportgen))


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_builds_a_pdf_outside_the_checkout(lab, route):
    source, site = lab.folder / "source", lab.folder / "site"
    for part in ("reportgen", "templates"):
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for part in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / part, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    alone = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", *alone, "."], cwd=source, check=True)
        wanted = next(source.glob("*.whl"))
    else:
        git = [tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "source"]):
            subprocess.run([*git, *step], cwd=source, check=True)
        wanted = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", *alone, "--target", site, wanted], check=True)
    lab.write("work/m.csv", transfer_rows())
    study = {"format": 1, "data": {"curves": ["m.csv"]}, "parameters": {"v": "vth.extrapolation"}}
    lab.write("work/study.yaml", json.dumps(study))
    work = lab.folder / "work"
    done = command("build", cwd=work, env={"PYTHONPATH": str(site), "PYTHONVERBOSE": "1"})
    assert str(site / "reportgen" / "cli" / "__init__.py") in done.stderr
    assert (site / "reportgen" / "templates" / "report.html").is_file()
    assert (site / "reportgen" / "py.typed").is_file()
    assert "Threshold voltage" in pdf_text(work / "out/study/report.pdf")


def test_every_kind_of_section_is_registered():
    modules = {module.name for module in pkgutil.iter_modules(kinds.__path__)}
    assert {kind.build.__module__.rpartition(".")[2] for kind in kinds.KINDS.values()} == modules
