"""The operator's view, in headless Chromium beside a running sitting."""

import http.client
import json
import re
import signal
import threading
import time
from contextlib import closing, contextmanager
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from facecar.view import live_erps
from facecar.view.live_signal import LiveSignal
from facecar.view.messages import Electrodes
from facecar.view.server import ViewServer
from tests.counting_amplifier import CountingAmplifier
from tests.processes import Said, descendant, is_recorder, listens
from tests.recordings import load_streams, log_of
from tests.studies import FACECAR, on_display, press, small_study

SEND_PAUSE = """url => fetch(url, {method: "POST", mode: "no-cors", body: '{"action": "pause"}'}).catch(() => 0)"""
expect.set_options(timeout=30_000)


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def ink(page, canvas):
    """How many pixels are drawn on."""
    return page.locator(canvas).evaluate(
        "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.filter((v, i) => i % 4 == 3 && v).length"
    )


@pytest.mark.timeout(300)
def test_the_view_follows_and_controls_a_sitting(tmp_path, screen, spawn, browser, trigger_box):
    sections = {"timing": {"patch": "left", "channel": "Light"}, "triggers": {"port": trigger_box.port}}
    # The peak is read from as few as two faces. At its usual size, noise would outdo it in every fourth such average.
    sections["simulation"] = {"effect": 4}
    # A limit that the simulated hum exceeds at some electrodes, beyond what all have in common.
    small_study(tmp_path, task={"practice_trials": 0}, quality={"mains_uv": 2.3}, **sections)
    command = ("run", tmp_path, "--participant", "01", "--simulate", "--override", "channels")
    said = Said(spawn(*FACECAR, *command, env=on_display(screen)))
    url = said.wait_for(r"view: (http://127\.0\.0\.1:\d+/\S+)")
    page, requested, errors = browser.new_page(), set(), []
    page.on("request", lambda request: requested.add(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(url)
    expect(page.locator("h1")).to_have_text("Participant 01 Simulated EEG")
    expect(page.locator("#electrodes g")).to_have_count(62)
    left, right, front = page.evaluate(
        "['T7', 'T8', 'Fpz'].map(n => document.querySelector(`[data-name=${n}]`).getBoundingClientRect().toJSON())"
    )
    assert (left["x"] < front["x"] < right["x"], front["y"] < left["y"]) == (True, True)
    humming = said.wait_for(r"Note: (\w+) is mains-heavy")
    expect(page.locator("#electrodes .mains-heavy")).not_to_have_count(0)
    expect(page.locator("#quality")).to_contain_text(re.compile(f"mains-heavy: .*{humming}"))
    empty_erps = ink(page, "#erps")
    expect(page.locator("#legend")).to_have_text(re.compile(r"face \([2-9]\).*car \([2-9]\)"))
    assert ink(page, "#erps") > empty_erps + 500
    flowing, picture = ink(page, "#traces"), page.locator("#traces").screenshot()
    time.sleep(0.5)
    assert picture != page.locator("#traces").screenshot()

    page.get_by_role("button", name="Moved").click()
    page.get_by_role("button", name="Pause").click()
    page.keyboard.press("Space")  # The participant's, which must not press the button again.
    expect(page.locator("#phase")).to_have_text("Paused")
    time.sleep(2.5)
    table = pd.read_csv(next(tmp_path.rglob("*_trials.tsv")), sep="\t")
    shown = [page.locator(name).inner_text() for name in ("#phase", "#trials", "#dropped", "#repeats")]
    assert shown == ["Paused", f"{len(table)} of 32", str(table["dropped_frames"].sum()), "0"]
    assert int(page.locator("#accuracy").inner_text()[:-1]) == pytest.approx(100 * table["correct"].mean(), abs=0.5)
    erps = page.evaluate("fetch('state').then(reply => reply.json())")["erps"]
    assert erps["times"][np.argmin(erps["waves"][0]["values"])] == pytest.approx(0.182, abs=0.008)
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("#phase")).to_have_text("Run 1 of 2")

    note = "<b>خسته</b> & blinking"
    page.get_by_label("Note").fill(note)
    expect(page.locator("#phase")).to_have_text("Paused")
    page.keyboard.press("Enter")
    expect(page.locator("#notes")).to_contain_text(note)
    expect(page.locator("#phase")).to_have_text("Run 1 of 2")

    def is_amplifier(process):
        return "spawn_main" in " ".join(process.cmdline()) and not is_recorder(process) and not listens(process)

    amplifier = descendant(said.process, is_amplifier)
    amplifier.suspend()
    expect(page.get_by_role("alert")).to_contain_text("No EEG is arriving")
    expect(page).to_have_title(re.compile("ALARM"))
    expect(page.locator("#quality")).to_have_text("No signal to judge.")
    assert ink(page, "#traces") < 0.8 * flowing
    amplifier.kill()
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.locator("#notice")).to_contain_text("The EEG has a hole of")
    descendant(said.process, listens).kill()
    said.wait_for("view died")
    done = page.locator("#trials").inner_text()
    expect(page.locator("#trials")).not_to_have_text(done)
    press(screen, "Escape")
    expect(page.locator("#phase")).to_contain_text("Stopped")
    summary = said.to_the_end()
    time.sleep(2.5)
    expect(page.get_by_role("alert")).to_be_hidden(timeout=1)
    assert (errors, [one for one in requested if not one.startswith(url)]) == ([], [])

    (recording,) = tmp_path.rglob("*.xdf")
    streams = load_streams(recording)
    assert [entry["text"] for entry in log_of(streams) if entry["event"] == "note"] == ["Moved", note]
    codes = [int(code) for (code,) in streams["facecar-markers"]["time_series"]]
    assert (codes.count(92), codes.count(93)) == (3, 3)
    assert trigger_box.received() == [0, *(byte for code in codes for byte in (code, 0))]
    assert float(re.search(r"Lag +([\d.]+) ms", summary)[1]) == pytest.approx(12, abs=1)
    assert re.search(r"1 gap\(s\)", summary)


def test_the_eeg_can_be_watched_while_the_cap_is_fitted(tmp_path, screen, spawn, browser):
    small_study(tmp_path, acquisition={"stream": CountingAmplifier(spawn, tmp_path).name}, quality={"noisy_uv": 1})
    said, page = Said(spawn(*FACECAR, "check", tmp_path, "--watch", env=on_display(screen))), browser.new_page()
    page.goto(said.wait_for(r"view: (\S+)"))
    expect(page.locator("#quality")).to_contain_text("noisy: TP9, TP10, PO7, P8")
    expect(page.get_by_role("button", name="Pause")).to_be_disabled()
    said.process.send_signal(signal.SIGINT)
    assert ("Ctrl+C stops" in said.to_the_end(), said.process.returncode) == (True, 0)


def test_only_the_view_itself_can_send_commands(tmp_path, browser):
    obeyed = []
    (tmp_path / "index.html").write_text("<form method=post enctype=text/plain><input name=a></form><iframe></iframe>")
    with (
        serving(ViewServer(0, "secret", lambda: None, lambda command: not obeyed.append(command.action))) as view,
        serving(HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))) as elsewhere,
    ):
        url, page = f"http://127.0.0.1:{view.port}/secret/", browser.new_page()
        page.goto(f"http://127.0.0.1:{elsewhere.server_port}/")
        page.evaluate(SEND_PAUSE, f"{url}command")  # Even a page that has learnt the address.
        assert page.evaluate("url => fetch(url).then(() => 'read', () => 'blocked')", f"{url}state") == "blocked"
        page.evaluate(
            "url => new Promise(onload => Object.assign(document.querySelector('iframe'), {onload, src: url}))", url
        )
        assert page.frames[1].locator("#pause").count() == 0
        assert obeyed == []
        page.goto(url)
        page.evaluate(SEND_PAUSE, f"{url}command")
        assert obeyed == ["pause"]
        expect(page.get_by_role("alert")).to_contain_text("lost facecar")  # This server has no state to give.

        def status(path, host=f"127.0.0.1:{view.port}", body='{"action": "pause"}'):
            with closing(http.client.HTTPConnection("127.0.0.1", view.port)) as connection:
                connection.request("POST", path, body, {"Host": host, "Origin": f"http://{host}"})
                return connection.getresponse().status

        assert [status("/guess/command"), status("/secret/command", host=f"rebound.test:{view.port}")] == [403, 403]
        too_long = json.dumps({"action": "note", "text": "x" * 501})
        assert [status("/secret/command", body=body) for body in ("{", '{"action": "stop"}', too_long)] == [400] * 3
        assert (view.server_address[0], obeyed) == ("127.0.0.1", ["pause"])


def test_a_marker_waits_for_its_samples_and_an_epoch_with_a_hole_is_left_out():
    times = 100 + np.arange(8 * 5000) / 5000
    volts = 0.3 - 1e-5 * sum(np.exp(-0.5 * ((times - onset - 0.192) / 0.03) ** 2) for onset in (101, 103, 105))
    live = LiveSignal(Electrodes([0], ["P8"], [True], np.array([1e6]), 5000))
    erps = live_erps.LiveErps(["face", "car"], lag_s=0.02)
    for block in np.array_split(np.flatnonzero((times < 103.1) | (times > 103.4)), 333):
        erps.expect([(101, "face"), (103, "face"), (105, "face")])
        live.add(times[block], volts[block, None])
        erps.update(live, np.ones(1))
    assert erps.counts == {"face": 2, "car": 0}
    assert live_erps.TIMES[erps.wave("face").argmin()] == pytest.approx(0.172, abs=0.0021)
    assert erps.wave("face").min() == pytest.approx(-10, abs=0.3)
