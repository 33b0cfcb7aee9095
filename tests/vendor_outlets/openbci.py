"""OpenBCI's Cyton, through its GUI or through BrainFlow.

They follow `NetworkStreamOut.pde` and `Networking-Test-Kit/LSL/brainflow_lsl.py` (05633f8) in OpenBCI/OpenBCI_GUI.
Assumed are the sites and the GUI's chunk size. That version of the script has its pause of a second commented out; the
imitation pauses.
"""

from tests.vendor_outlets.connector import Connector


class _Cyton(Connector):
    rate = 250
    labels = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
    header_has_sites = False
    offset_uv = 20_000
    delay_s = 0.008
    jitter_s = 0.004

    def send(self, chunk):
        self.eeg.push_chunk(chunk.microvolts, chunk.arrival)


class OpenBciGui(_Cyton):
    """Its source id is the same everywhere, so only a suffix to its name tells two apart."""

    chunk_size = 10
    source_id = "openbcigui"

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"obci_eeg1{suffix}"

    def open(self):
        self.eeg = self.eeg_outlet(len(self.labels))


class BrainFlow(_Cyton):
    """It sends a chunk each second, here without the script's backlog. Users choose the name and the source id."""

    chunk_size = 250

    def __init__(self, serial, suffix=""):
        super().__init__(serial, suffix)
        self.name = f"test{serial}"
        self.source_id = f"brainflow{serial}"

    def open(self):
        self.eeg = self.eeg_outlet(len(self.labels), channel_format="double64", stream_type="EXG")


class BrainFlowBacklog(BrainFlow):
    """The script starts its count a second after the board, and never catches up: all stamps are that much late."""

    delay_s = 1 + BrainFlow.delay_s
