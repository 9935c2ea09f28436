"""What a report carries of its sources: the manifest and the bundle."""

import io
import json
import platform
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path, PurePosixPath

from reportgen import __version__
from reportgen.core.errors import ReportgenError
from reportgen.core.labels import LabelValue
from reportgen.core.system.files import list_files, sha256
from reportgen.core.system.portable_names import unportable
from reportgen.dataset.discovery import printable
from reportgen.dataset.measurements import Input
from reportgen.pipeline.assets import Asset
from reportgen.pipeline.loading import LoadedStudy
from reportgen.pipeline.portable import portable
from reportgen.study.document import parse_document
from reportgen.study.study import ParsedStudy

_LIBRARIES = (
    "jinja2",
    "markdown-it-py",
    "matplotlib",
    "numpy",
    "plutoprint",
    "pypdf",
    "python-calamine",
    "scipy",
    "weasyprint",
)


def inputs_of(
    loaded: LoadedStudy, batches: Sequence[LabelValue | None]
) -> list[tuple[Input, str | None]]:
    """The files that a report on these batches rests on, by path, each with its hash.

    For a file that holds several batches, that is the hash of these batches' rows alone.
    """
    inputs: list[tuple[Input, str | None]] = []
    for file in sorted(loaded.dataset.inputs, key=lambda file: file.path):
        if file.slices:
            slices = file.slices.items()
            digests = [digest for batch, digest in slices if batch is None or batch in batches]
            if digests:
                inputs.append((file, sha256(*sorted(digests))))
            continue
        owners = loaded.batches_of.get(file.path)
        if not owners or not owners.isdisjoint(batches):
            inputs.append((file, file.sha256))
    return inputs


@cache
def _versions() -> dict[str, str]:
    versions = {"reportgen": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # such as the other PDF engine
            versions[name] = metadata.version(name)
    return versions


def manifest(
    study: ParsedStudy,
    inputs: Sequence[tuple[Input, str | None]],
    assets: Iterable[Asset],
    plugins: Sequence[object],
    statement: Mapping[str, object],
) -> bytes:
    """`manifest.json`: the versions, the study, each input's hash, and what the report says."""
    shared = portable(study.document.text)
    files = [
        {
            "path": file.path,
            "rows_sha256" if file.slices else "sha256": digest,
            **({"unreadable": True} if file.problem else {}),
        }
        for file, digest in inputs
    ]
    content = {
        "versions": _versions(),
        "study": {
            "file": printable(study.file.name),
            "format": study.front.format,
            "sha256": sha256(shared.text),
            "content": parse_document("", shared.text).content,
        },
        "inputs": files,
        "assets": sorted(
            ({"path": PurePosixPath(a.name).name, "sha256": sha256(a.content)} for a in assets),
            key=str,
        ),
        **({"plugins": plugins} if plugins else {}),
        "report": statement,
    }
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()


def bundle(study: ParsedStudy, inputs: Sequence[Input], assets: Iterable[Asset]) -> bytes:
    """A zip of the study and every file that it used."""
    text, root = portable(study.document.text)
    on_disk = {}  # the system may spell a name that is not ASCII otherwise than we print it
    if not all(file.path.isascii() for file in inputs):
        on_disk = {printable(path): path for path in list_files(study.root)}
    members: dict[str, Input | bytes] = {printable(study.file.name): text.encode()}
    members |= {str(PurePosixPath(root if a.in_data else "", a.name)): a.content for a in assets}
    members |= {str(PurePosixPath(root, file.path)): file for file in inputs}
    # Paths carry labels, so another name would change what the study means.
    if awkward := list(unportable(sorted(members))):
        others = f" and {len(awkward) - 1} more" if len(awkward) > 1 else ""
        study.document.warn(
            ("data",),
            f'Windows or macOS cannot unpack "{awkward[0]}"{others} from the bundle: the name is '
            "reserved, has a forbidden character, or differs from another only in case. Rename it.",
        )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, source in sorted(members.items()):
            entry = zipfile.ZipInfo(name)  # with no date, owner or system of its own
            entry.create_system = 3  # Unix, wherever it is made
            entry.external_attr = 0o644 << 16  # rw-r--r--
            if isinstance(source, Input):
                source = _as_it_was_read(source, study.root / on_disk.get(source.path, source.path))
            archive.writestr(entry, source, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def _as_it_was_read(file: Input, path: Path) -> bytes:
    """The bytes of an input, which must be those that the report was made from."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ReportgenError(
            f"{file.path}: cannot be put into the bundle ({error.strerror})."
        ) from None
    if sha256(content) != file.sha256:
        raise ReportgenError(f"{file.path}: it changed during the build. Build again.")
    return content
