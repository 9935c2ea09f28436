"""LabVIEW's TDMS: groups of channels, each with its properties."""

import io
import logging
from collections.abc import Mapping

from reportgen.readers.arrays.tables import array_format
from reportgen.readers.arrays.unpacking import Unpacking, optional_library
from reportgen.readers.source import Source, cut_off


def _load(source: Source, unpacking: Unpacking) -> object:
    nptdms = optional_library("nptdms", "TDMS")
    nptdms.log.log_manager.set_level(logging.ERROR)  # it would print its warnings
    with nptdms.TdmsFile.open(io.BytesIO(source.data)) as file:
        if file.file_status.incomplete_final_segment:
            raise cut_off()
        tree = _settings(file.properties)
        for group in file.groups():
            members = tree[group.name] = _settings(group.properties)
            for channel in group.channels():
                unpacking.reserve_array([len(channel)], channel.dtype)
                members[channel.name] = {**_settings(channel.properties), channel.name: channel[:]}
    return tree


def _settings(properties: Mapping[str, object]) -> dict[str, object]:
    """The properties, less those that LabVIEW keeps for itself."""
    return {key: value for key, value in properties.items() if not key.startswith(("NI_", "wf_"))}


FORMAT = array_format("LabVIEW TDMS", lambda source: source.data.startswith(b"TDSm"), _load)
