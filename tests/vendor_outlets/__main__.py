"""Stream as one vendor's connector until the process is ended."""

import argparse
import os
import sys
from pathlib import Path

import pylsl

from tests.vendor_outlets import onsets
from tests.vendor_outlets.amplifier import Amplifier, Scenario
from tests.vendor_outlets.variants import VARIANTS


def _code_and_size(text):
    code, size_uv = text.split("=")
    return int(code), float(size_uv)


def _number_and_code(text):
    number, code = text.split("=")
    return int(number), int(code)


def _arguments():
    defaults = Scenario()
    parser = argparse.ArgumentParser(prog="python -m tests.vendor_outlets", description=__doc__)
    parser.add_argument("variant", choices=VARIANTS)
    parser.add_argument(
        "--port-file",
        type=Path,
        required=True,
        help="written once the streams exist: the trigger box's path, or nothing if there is no box",
    )
    parser.add_argument("--serial", default="12345", help="up to six digits")
    parser.add_argument("--suffix", default="", help="added to a name that the real connector does not vary")
    parser.add_argument("--marker-stream", default="facecar-markers", help="followed if there is no trigger input")
    parser.add_argument("--waves", nargs="*", type=_code_and_size, default=defaults.waves, metavar="CODE=MICROVOLTS")
    parser.add_argument("--dead-lines", type=int, default=defaults.dead_lines, metavar="MASK")
    parser.add_argument("--lost-pulses", nargs="*", type=int, default=defaults.lost_pulses, metavar="NUMBER")
    parser.add_argument("--unplugged-after", type=int, default=defaults.unplugged_after, metavar="NUMBER")
    parser.add_argument("--light-lag-s", type=float, default=defaults.light_lag_s)
    parser.add_argument("--spurious-pulses", nargs="*", type=_number_and_code, default=(), metavar="NUMBER=CODE")
    parser.add_argument("--stall-s", type=float, default=defaults.stall_s)
    parser.add_argument("--stall-every-s", type=float, default=defaults.stall_every_s)
    parser.add_argument("--waves-follow-markers", action="store_true")
    return parser.parse_args()


def main():
    arguments = _arguments()
    if not Path(os.environ.get("LSLAPICFG", "")).is_file():
        sys.exit("Set LSLAPICFG to a file that confines LSL to this computer. Without it, LSL would use the network.")
    scenario = Scenario(
        waves=dict(arguments.waves),
        dead_lines=arguments.dead_lines,
        lost_pulses=tuple(arguments.lost_pulses),
        unplugged_after=arguments.unplugged_after,
        light_lag_s=arguments.light_lag_s,
        spurious_pulses=dict(arguments.spurious_pulses),
        stall_s=arguments.stall_s,
        stall_every_s=arguments.stall_every_s,
        waves_follow_markers=arguments.waves_follow_markers,
    )
    connector = VARIANTS[arguments.variant](arguments.serial, arguments.suffix)
    connector.open()
    amplifier = Amplifier(connector, scenario, pylsl.local_clock())
    port = ""
    if scenario.waves_follow_markers or not connector.has_triggers:
        onsets.follow_markers(amplifier, arguments.marker_stream)
    if connector.has_triggers and onsets.HAS_PSEUDO_TERMINALS:
        port = onsets.open_trigger_box(amplifier)
    # A test that waits for the file must never see it half written.
    unfinished = arguments.port_file.with_name(f"{arguments.port_file.name}.part")
    unfinished.write_text(port)
    unfinished.replace(arguments.port_file)
    amplifier.run()


if __name__ == "__main__":
    main()
