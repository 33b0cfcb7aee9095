"""Curry 7 (.dat, .dap, .rs3) and Curry 8 (.cdt, .cdt.dpa): bare floats, and text files of named sections."""

import numpy as np


def write_curry(path, known, gain=0.1, *, layout="SAMP", order=None, has_reference=False, events=".cef", **stated):
    """`layout` is SAMP, CHAN or ASCII, and `order` lists the columns as the header does. `stated` changes fields."""
    is_new = path.suffix == ".cdt"
    length, channel_count = known.steps.shape
    microvolts = (known.steps * gain).astype("<f4")
    if layout == "ASCII":
        np.savetxt(path, microvolts, "%.9g", "\t")
    else:
        path.write_bytes((microvolts.T if layout == "CHAN" else microvolts).tobytes())

    start = {"Year": 2021, "Month": 3, "Day": 14, "Hour": 10, "Min": 30, "Sec": 0, "Millisec": 0}
    parameters = {
        "DataFormat": "ASCII" if layout == "ASCII" else 6 if is_new else "FLOAT",
        "DataByteOrder": "ASCII" if layout == "ASCII" else "INTEL",
        "DataSampOrder": "CHAN" if layout == "CHAN" else "SAMP",
        "AmplifierInfo": "SynAmps",
        "FileVersion": 800 if is_new else 700,
        "NumSamples": length,
        "NumTrials": 1,
        "NumChannels": channel_count,
        **{f"Start{name}": value for name, value in start.items()},
        "SampleTimeUsec": 1e6 / known.rate,
        "SampleFreqHz": known.rate,
        **stated,
    }
    listed = [(known.labels[column], column + 1) for column in order or range(channel_count)]
    listed[1:1] = [("Ref", 0)] * has_reference
    header = _fields("DATA_PARAMETERS", parameters)
    header += _fields("DEVICE_PARAMETERS", {"DataUnit": "uV", "NumChanThisGroup": len(listed)})
    header += _list("CHAN_IN_FILE", [f"  {number}" for _, number in listed])
    header += _list("IMPEDANCE_VALUES", ["\t".join(["5000"] * channel_count)]) + _list("EPOCH_INFORMATION", [])
    sensors = _list("LABELS", [label for label, _ in listed])
    sensors += _list("SENSORS", [f" {10 * number}\t-17.5\t 110" for _, number in listed])
    numbers = [f"  {sample}\t 0\t {code}\t-1\t {sample}\t {sample}" + "\t 0" * 5 for sample, code in known.events]
    event_lists = _list("NUMBER_LIST", numbers) + _list("REMARK_LIST", [""] * len(numbers))
    if is_new:
        texts = {".cdt.dpa": header + sensors, f".cdt{events}": event_lists}
    else:
        texts = {".dap": header, ".rs3": "\n" + sensors, events: event_lists}
    for ending, text in texts.items():
        path.with_suffix(ending).write_text(text, newline="\r\n")
    return path


def _fields(name, fields):
    lines = "".join(f"   {field:20} = {value}\n" for field, value in fields.items())
    return f"{name} START\n{lines}{name} END\n\n"


def _list(name, rows):
    lines = "".join(f"{row}\n" for row in rows)
    return _fields(name, {"ListNrRows": len(rows)}) + f"{name} START_LIST\t# Do not edit!\n{lines}{name} END_LIST\n\n"
