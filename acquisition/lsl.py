"""The only door to liblsl, so that no process uses it before discovery is confined."""

from typing import Any

import pylsl

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.settings import AcquisitionSettings

_THIS_MACHINE = """\
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
Interfaces = {127.0.0.1}
TTLOverride = 0"""
_LAB_NETWORK = "ResolveScope = site"

_configuration: str | None = None


def configuration_text(settings: AcquisitionSettings) -> str:
    multicast = _THIS_MACHINE if settings.discovery == "machine" else _LAB_NETWORK
    peers = ", ".join(["127.0.0.1", *settings.hosts])
    return f"[ports]\nIPv6 = disable\n[multicast]\n{multicast}\n[lab]\nKnownPeers = {{{peers}}}\n[log]\nlevel = -3\n"


def configure(settings: AcquisitionSettings) -> None:
    """Set how far this process looks for streams. liblsl reads that once, at its first use."""
    global _configuration
    text = configuration_text(settings)
    if _configuration is None:
        pylsl.set_config_content(text)
        _configuration = text
    elif text != _configuration:
        raise AcquisitionError("LSL is already running with other discovery settings. Start facecar again.")


def library() -> Any:
    """pylsl, confined to this machine unless `configure` came first."""
    if _configuration is None:
        configure(AcquisitionSettings())
    return pylsl


def clock() -> float:
    """Seconds on the monotonic clock that stamps everything recorded."""
    return float(library().local_clock())
