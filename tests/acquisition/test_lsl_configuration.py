"""Only texts are made here. What liblsl does with them is tried in test_discovery.py, in networks of its own."""

import configparser

import pytest

from facecar.acquisition.errors import AcquisitionError
from facecar.acquisition.lsl_configuration import combined, find_lab_file
from facecar.acquisition.settings import AcquisitionSettings


def joined(folder, content, **settings):
    file = folder / "lsl_api.cfg"
    file.write_bytes(content)
    configuration = combined(AcquisitionSettings(**settings), file)
    entries = configparser.ConfigParser()
    entries.read_string(configuration.text)
    return configuration, entries


def test_the_file_is_looked_for_in_liblsls_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    at_home = tmp_path / "home" / "lsl_api" / "lsl_api.cfg"
    at_home.parent.mkdir(parents=True)
    at_home.touch()
    home = str(tmp_path / "home")
    for environment in ({"HOME": home}, {"USERPROFILE": home}, {"HOMEDRIVE": home[:2], "HOMEPATH": home[2:]}):
        assert find_lab_file(environment) == at_home
    (tmp_path / "lsl_api.cfg").touch()
    assert find_lab_file({"HOME": home}).samefile(tmp_path / "lsl_api.cfg")
    assert find_lab_file({"HOME": home, "LSLAPICFG": "absent.cfg"}).name == "absent.cfg"


def test_the_labs_entries_stay_and_the_study_adds_its_hosts(tmp_path):
    content = b"; Room 2\r\n[lab]\r\nSessionID = b\r\nKnownPeers = {eeg-pc}\r\n[ports]\r\nBasePort=17000\r\n"
    configuration, entries = joined(tmp_path, content, hosts=("tracker",))
    assert dict(entries["lab"]) == {"sessionid": "b", "knownpeers": "{127.0.0.1, eeg-pc, tracker}"}
    assert entries["ports"]["BasePort"] == "17000"
    assert configuration.description == (
        f"LSL follows the lab's file {tmp_path / 'lsl_api.cfg'}, and looks on the lab's network and eeg-pc and "
        'tracker, in the session "b".'
    )


@pytest.mark.parametrize(("discovery", "scope"), [("machine", "machine"), ("network", "site")])
def test_a_file_that_keeps_to_this_computer_is_widened_only_by_the_study(tmp_path, discovery, scope):
    loopback = combined(AcquisitionSettings(), None)
    assert (loopback.places, loopback.description) == (("this computer",), "")
    _, entries = joined(tmp_path, loopback.text.encode(), discovery=discovery)
    assert entries["multicast"]["ResolveScope"] == scope
    assert ("AddressesOverride" in entries["multicast"]) == (discovery == "machine")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"# a comment\n", "line 1 is no .section."),
        (b"[lab\nSessionID = a\n", "line 1 is no .section."),
        (b"[lab]\nSessionID =\n", "line 2 is no .section."),
        (b"[lab]\nSessionID = a\n[lab]\nSessionID = b\n", "line 4 sets SessionID a second time"),
        (b"[lab]\nKnownPeers = eeg-pc\n", "KnownPeers.* in braces"),
        (b"[multicast]\nResolveScope = machine ; only here\n", "ResolveScope.* one of machine, link"),
        (b"[multicast]\nMachineAddresses = {localhost}\n", "MachineAddresses.* IP addresses"),
        (b"[multicast]\nAddressesOverride = 127.0.0.1\n", "AddressesOverride.* in braces"),
        (b"[ports]\nIPv6 = off\n", "IPv6.* one of disable"),
        (b"[ports]\nBasePort = many\n", "BasePort.* whole number"),
        (b"[log]\nlevel = 12\n", "level.* from -3 to 9"),
        (b"[tuning]\nTimeUpdateInterval = often\n", "TimeUpdateInterval.* a number"),
        (b"[tuning]\nForceDefaultTimestamps = 1\n", "markers would lose"),
        ("[lab]\nSessionID = a\n".encode("utf-8-sig"), "without a BOM"),
        ("[lab]\nSessionID = a\n".encode("utf-16"), "no plain text"),
    ],
)
def test_a_file_that_would_mislead_liblsl_is_refused_with_its_line(tmp_path, content, expected):
    with pytest.raises(AcquisitionError, match=f"lsl_api.cfg: .*{expected}.*Correct the lab's LSL configuration"):
        joined(tmp_path, content)
