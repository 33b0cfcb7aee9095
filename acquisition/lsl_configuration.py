"""Find a lab's own `lsl_api.cfg`, check it, and join it with the study's settings.

liblsl answers a file that is missing, or that it cannot parse, by searching the whole network with its defaults. So it
never gets the file itself, but a text that is written from the checked entries.
"""

import ipaddress
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings

Entries = dict[tuple[str, str], str]
"""Values by section and key."""

_VARIABLE = "LSLAPICFG"
_FILE_NAME = "lsl_api.cfg"
_SCOPE = ("multicast", "ResolveScope")
_PEERS = ("lab", "KnownPeers")
_OVERRIDE = ("multicast", "AddressesOverride")
_SESSION = ("lab", "SessionID")
_LOOPBACK = "127.0.0.1"
_DEFAULTS = {("ports", "IPv6"): "disable", ("log", "level"): "-3"}
_THIS_MACHINE = {
    _SCOPE: "machine",
    ("multicast", "ListenAddress"): _LOOPBACK,
    ("multicast", "MachineAddresses"): f"{{{_LOOPBACK}}}",
    _OVERRIDE: f"{{{_LOOPBACK}}}",
    ("multicast", "Interfaces"): f"{{{_LOOPBACK}}}",
    ("multicast", "TTLOverride"): "0",
}
_MOST_BYTES = 2**16


@dataclass(frozen=True)
class Configuration:
    text: str
    """As liblsl takes it."""
    places: tuple[str, ...]
    """Where streams are looked for, in words."""
    description: str = ""
    """What the user is told of the lab's file, if there is one."""


def find_lab_file(environment: Mapping[str, str]) -> Path | None:
    """Look where liblsl does, in its order."""
    if named := environment.get(_VARIABLE):
        return Path(named).absolute()
    drive_home = environment.get("HOMEDRIVE", "") + environment.get("HOMEPATH", "")
    home = environment.get("HOME") or environment.get("USERPROFILE") or drive_home
    folders = [Path(), *([Path(home, "lsl_api")] if home else []), Path("/etc/lsl_api")]
    return next((file.absolute() for folder in folders if _exists(file := folder / _FILE_NAME)), None)


def combined(settings: AcquisitionSettings, lab_file: Path | None) -> Configuration:
    """The lab's file decides as it does for any LSL program, and the study's settings can only add places to look."""
    entries = _DEFAULTS | (_entries_of(lab_file) if lab_file else _THIS_MACHINE)
    if settings.discovery == "network" and _keeps_to_this_machine(entries):
        entries = {name: value for name, value in entries.items() if name not in _THIS_MACHINE} | {_SCOPE: "site"}
    # The task's own markers must be found, whichever addresses the lab's file names.
    peers = list(dict.fromkeys([_LOOPBACK, *_members(entries.get(_PEERS, "")), *settings.hosts]))
    entries[_PEERS] = f"{{{', '.join(peers)}}}"
    places = ("this computer" if _keeps_to_this_machine(entries) else "the lab's network", *peers[1:])
    session = f', in the session "{entries[_SESSION]}"' if _SESSION in entries else ""
    description = f"LSL follows the lab's file {lab_file}, and looks on {' and '.join(places)}{session}."
    return Configuration(_text_of(entries), places, description if lab_file else "")


def _exists(file: Path) -> bool:
    try:
        return file.is_file()
    except OSError:  # liblsl too passes over a folder that it may not enter.
        return False


def _keeps_to_this_machine(entries: Entries) -> bool:
    addresses = _members(entries.get(_OVERRIDE, ""))
    if not addresses and entries.get(_SCOPE) != "machine":
        return False
    addresses = addresses or _members(entries.get(("multicast", "MachineAddresses"), ""))
    # Groups that begin with FF01 or FF31 reach no farther than the interface.
    return all(ipaddress.ip_address(text).is_loopback or text.upper()[:4] in ("FF01", "FF31") for text in addresses)


def _text_of(entries: Entries) -> str:
    lines = []
    for section in dict.fromkeys(section for section, _ in entries):
        lines.append(f"[{section}]")
        lines += [f"{key} = {value}" for (within, key), value in entries.items() if within == section]
    return "\n".join(lines) + "\n"


def _entries_of(file: Path) -> Entries:
    remedy = f"Correct the lab's LSL configuration, or remove it and any variable {_VARIABLE} that names it."
    try:
        with file.open("rb") as opened:
            content = opened.read(_MOST_BYTES + 1)
    except OSError as error:
        raise AcquisitionError(f"{file}: cannot be read ({error.strerror}). {remedy}") from error
    try:
        return _parsed(content)
    except ValueError as error:
        raise AcquisitionError(f"{file}: {error}. {remedy}") from error


def _parsed(content: bytes) -> Entries:
    """Read it by liblsl's rules. A file that the amplifier's liblsl discards must not count here either."""
    if len(content) > _MOST_BYTES or b"\0" in content or content.startswith(b"\xef\xbb\xbf"):
        raise ValueError('is no plain text that LSL can read. In Notepad, save it as "UTF-8", without a BOM')
    entries: Entries = {}
    section = ""
    for number, line in enumerate(content.decode(errors="replace").split("\n"), start=1):
        if line.startswith(";") or not line.strip():
            continue
        if line.startswith("[") and "]" in line:
            section = line[1 : line.index("]")]
            continue
        key, _, value = (part.strip() for part in line.partition("="))
        if key.startswith((";", "#")) and value:
            continue  # To liblsl this is a key that it does not know.
        if not key or not value or key.startswith("["):
            raise ValueError(f"line {number} is no [section], no Key = value, and no comment that begins with ;")
        if (section, key) in entries:
            raise ValueError(f"line {number} sets {key} a second time")
        expected, is_valid = _RULES.get(f"{section}.{key}", _NUMBER if section == "tuning" else ("", bool))
        if not is_valid(value):
            raise ValueError(f'line {number} sets {key} to "{value}", but it takes {expected}')
        entries[section, key] = value
    return entries


def _members(text: str) -> list[str]:
    return [member.strip() for member in text[1:-1].split(",") if member.strip()]


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _is_list(text: str) -> bool:
    return text.startswith("{") and text.endswith("}")


_Rule = tuple[str, Callable[[str], bool]]


def _any_of(*words: str) -> _Rule:
    return f"one of {', '.join(words)}", lambda text: text in words


def _whole_number(least: int, most: int) -> _Rule:
    def is_valid(text: str) -> bool:
        return bool(re.fullmatch(r"[-+]?[0-9]{1,9}", text)) and least <= int(text) <= most

    return f"a whole number from {least} to {most}", is_valid


_ADDRESSES: _Rule = (
    "IP addresses in braces, such as {192.168.1.5}",
    lambda text: _is_list(text) and all(map(_is_address, _members(text))),
)
_NUMBER: _Rule = ("a number", lambda text: bool(re.fullmatch(r"[-+]?([0-9]{1,9}\.?[0-9]*|\.[0-9]+)", text)))
_RULES: dict[str, _Rule] = {
    "ports.IPv6": _any_of("disable", "allow", "force", "disabled", "allowed", "forced"),
    "ports.MulticastPort": _whole_number(1, 65535),
    "ports.BasePort": _whole_number(1, 65535),
    "ports.PortRange": _whole_number(1, 65535),
    "multicast.ResolveScope": _any_of("machine", "link", "site", "organization", "global"),
    "multicast.ListenAddress": ("an IP address", _is_address),
    "multicast.IPv6MulticastGroup": ("the end of an IPv6 address", lambda text: _is_address(f"FF02:{text}")),
    "multicast.TTLOverride": _whole_number(-1, 255),
    "multicast.AddressesOverride": _ADDRESSES,
    "multicast.Interfaces": _ADDRESSES,
    **{f"multicast.{scope}Addresses": _ADDRESSES for scope in ("Machine", "Link", "Site", "Organization", "Global")},
    "lab.KnownPeers": ("names or IP addresses in braces, such as {eeg-pc}", _is_list),
    "log.level": _whole_number(-3, 9),
    "tuning.ForceDefaultTimestamps": (
        "only 0 here, since markers would lose the times of their frames",
        lambda text: text in ("0", "false"),
    ),
}
