# SPDX-License-Identifier: GPL-3.0-or-later
"""Compile every example with grcc, and run those that need no radio."""

import ast
import copy
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
FLOWGRAPHS = {path.stem: yaml.safe_load(path.read_text()) for path in EXAMPLES.glob("*.grc")}
PATIENCE = 300  # seconds


def needs_radio(name):
    return any(block["id"].startswith(("uhd_", "soapy_")) for block in FLOWGRAPHS[name]["blocks"])


def options_of(name):
    return FLOWGRAPHS[name]["options"]["parameters"]


def output_of(command, folder):
    # GRC and Qt keep caches and window sizes in the home folder.
    private = {"HOME": str(folder), "XDG_CONFIG_HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    private["QT_SCALE_FACTOR"] = "0.5"  # makes that platform's screen of 800 x 600 a usual one
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | private,
        input="\n",
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert not re.search("Traceback|:error:", done.stdout + done.stderr), done.stdout + done.stderr
    return done.stdout


def command_for(name, program):
    has_window = options_of(name)["generate_options"] == "qt_gui"
    driver = [Path(__file__).with_name("grc_driver.py")] if has_window else []
    return [sys.executable, *driver, program]


def error_rates_in(text):
    return [float(ber) for ber in re.findall(r"user \d: BER (\S+)", text)]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The Python file of each example, by name."""
    folder = tmp_path_factory.mktemp("examples")
    output_of(["grcc", "-o", folder, *EXAMPLES.glob("*.grc")], folder)
    return {name: folder / f"{options_of(name)['id']}.py" for name in FLOWGRAPHS}


@pytest.fixture(scope="module")
def output(compiled):
    """Runs an example, once."""
    outputs = {}

    def of(name):
        assert not needs_radio(name)
        if name not in outputs:
            outputs[name] = output_of(command_for(name, compiled[name]), compiled[name].parent)
        return outputs[name]

    return of


@pytest.mark.parametrize("name", sorted(FLOWGRAPHS))
def test_example_compiles_with_every_wire(compiled, name):
    program = compiled[name].read_text()
    compile(program, name, "exec")
    # GRC drops a wire to a port that it cannot find, and goes on.
    assert len(re.findall(r"self\.(msg_)?connect\(", program)) == len(
        FLOWGRAPHS[name]["connections"]
    )


@pytest.mark.parametrize("name", sorted(name for name in FLOWGRAPHS if not needs_radio(name)))
def test_example_runs(output, name):
    text = output(name)
    if options_of(name)["generate_options"] == "qt_gui":
        assert json.loads(text.splitlines()[-1])["items"] > 0
    else:
        assert text


def report_of(text):
    return json.loads(text.splitlines()[-1])


@pytest.mark.parametrize("name", ["loopback_qt", "polar_link_qt", "separate_mappers_qt"])
def test_a_window_on_cells_opens_whole_and_its_reset_works(output, name):
    report = report_of(output(name))
    assert not report["cropped"]
    assert max(report["ber"]) < 0.01
    assert report["bits_after_reset"] == [0] * 6


def test_the_power_slider_reaches_the_receiver(output):
    report = report_of(output("loopback_qt"))
    assert report["first_name"].startswith("udcg-4x6-m4: ")
    assert report["name"].startswith("udcg-4x6-m4 at +0.4, -0.1, -0.1,")


def test_the_designer_leaves_the_codebook_until_a_slider_moves(output):
    report = report_of(output("separate_mappers_qt"))
    assert report["first_name"].startswith("udcg-4x6-m4: ")
    assert report["design"]["step"] == pytest.approx(1.2)
    assert report["design"]["epsilon"] == pytest.approx([1.1])
    assert "in place of udcg-4x6-m4" in report["name"]


def output_with_codebook(name, codebook, folder):
    """Of an example in which nothing but the codebook's name is edited."""
    flowgraph = copy.deepcopy(FLOWGRAPHS[name])
    (cb,) = (block for block in flowgraph["blocks"] if block["name"] == "cb")
    cb["parameters"]["source"] = codebook
    (folder / "edited.grc").write_text(yaml.safe_dump(flowgraph))
    output_of(["grcc", "-o", folder, "edited.grc"], folder)
    return output_of(command_for(name, folder / f"{options_of(name)['id']}.py"), folder)


@pytest.mark.parametrize("name", ["loopback_qt", "separate_mappers_qt"])
def test_the_chosen_codebook_runs_and_is_named(output, tmp_path, name):
    usual = report_of(output(name))
    chosen = report_of(output_with_codebook(name, "opt-4x6-m4-awgn", tmp_path))
    assert chosen["first_name"].startswith("opt-4x6-m4-awgn: ")
    assert sum(chosen["first_ber"]) < sum(usual["first_ber"]) / 5


def test_ten_users_need_no_new_wire(tmp_path):
    report = report_of(output_with_codebook("loopback_qt", "opt-5x10-m4-awgn", tmp_path))
    assert report["first_name"].startswith("opt-5x10-m4-awgn: 10 users")
    assert len(report["ber"]) == 10
    assert max(report["ber"]) < 0.01
    assert not report["cropped"]


@pytest.mark.parametrize(
    "name", ["downlink_simulated", "downlink_udp", "near_and_far", "two_antennas"]
)
def test_a_window_on_the_downlink_opens_whole(output, name):
    assert not report_of(output(name))["cropped"]


def rows_under(heading: str, panel: str) -> list[list[str]]:
    (table,) = (part for part in panel.split("\n\n") if part.startswith(heading))
    return [line.split() for line in table.splitlines()[2:]]


def test_simulated_downlink_measures_every_user(output):
    report = report_of(output("downlink_simulated"))
    panel = report["panels"]["statistics"]
    assert report["sliders"] == 6
    assert 0.95 < float(re.findall(r"Carrier offset +(\S+)%", panel)[0]) < 1.05
    rows = rows_under("Test frames, since the start", panel)
    assert len(rows) == 6
    for _, raw_ber, ber, *_, snr_db in rows:
        assert float(ber) < float(raw_ber) < 0.2
        assert 8 < float(snr_db) < 17


def test_files_of_different_sizes_arrive_exactly(compiled, tmp_path):
    files = [random.Random(size).randbytes(size) for size in (5_001, 50_003)]
    for user, data in enumerate(files):
        (tmp_path / f"sent{user}").write_bytes(data)
    command = [sys.executable, compiled["downlink_files"], "--in0", "sent0", "--in1", "sent1"]
    assert "received1.bin: 50003 of 50003 bytes" in output_of(command, tmp_path)
    assert [(tmp_path / f"received{user}.bin").read_bytes() for user in (0, 1)] == files


def test_datagrams_keep_their_bounds_and_one_too_long_is_counted(output):
    report = report_of(output("downlink_udp"))
    del report["sent"][2]
    assert report["received"] == report["sent"]
    assert re.search(r"Bad messages +1\n", report["panels"]["sent"])


def test_the_examples_sockets_are_bound_to_this_host_alone():
    # A Socket PDU client, and a UDP Source, bind to every interface.
    sockets = {
        (block["id"], block["parameters"].get("type"), block["parameters"].get("host"))
        for flowgraph in FLOWGRAPHS.values()
        for block in flowgraph["blocks"]
        if block["id"].startswith("network_")
    }
    assert sockets == {("network_socket_pdu", "UDP_SERVER", "127.0.0.1")}


def test_the_plan_follows_the_sliders_and_both_receivers_decode(output):
    report = report_of(output("near_and_far"))
    usual, nearer, farther = (sum(step["rates"]) for step in report["steps"])
    assert 1.2 * farther < usual < nearer / 1.2
    assert max(max(step["bler"]) for step in report["steps"]) < 0.2
    name, ours, ofdma = rows_under("Bits a resource", report["panels"]["rates"])[-1]
    assert name == "All"
    assert float(ours) > float(ofdma)


def test_two_antennas_fade_apart_and_their_snrs_add(output):
    panel = report_of(output("two_antennas"))["panels"]["statistics"]
    both, *each = map(float, re.match(r"SNR +(\S+) dB\nEach antenna +(\S+), (\S+)", panel).groups())
    assert 10 ** (both / 10) == pytest.approx(sum(10 ** (db / 10) for db in each), rel=0.1)
    seeds = [block["parameters"].get("seed") for block in FLOWGRAPHS["two_antennas"]["blocks"]]
    assert len(set(seeds) - {None}) == 4


def test_usrp_examples_offset_the_lo_and_agree_on_the_burst_tag(compiled):
    sender, receiver = compiled["usrp_tx"].read_text(), compiled["usrp_rx"].read_text()
    for program in (sender, receiver):
        assert "set_center_freq(uhd.tune_request(freq, lo_offset), 0)" in program
    calls = {
        ast.unparse(node.func): node
        for node in ast.walk(ast.parse(sender))
        if isinstance(node, ast.Call)
    }
    given = {word.arg: ast.unparse(word.value) for word in calls["scma.downlink_tx"].keywords}
    assert (given["continuous"], given["shaped"]) == ("False", "True")
    assert "msg_connect((self.rx, 'pdus'), (self.udp_out, 'pdus'))" in receiver
    assert given["length_tag"] == ast.unparse(calls["uhd.usrp_sink"].args[2]) != "''"


def test_headless_loopback_prints_each_ber(output):
    rates = error_rates_in(output("loopback_headless"))
    assert len(rates) == 6
    assert 0 < max(rates) < 2e-3


def test_python_loopback_prints_each_ber(tmp_path):
    rates = error_rates_in(output_of([sys.executable, EXAMPLES / "loopback.py"], tmp_path))
    assert len(rates) == 6
    assert 0 < max(rates) < 2e-3
