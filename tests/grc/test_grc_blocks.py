# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks as GRC sees them: ports, checks and the Python that it writes."""

import ast
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, scma
from gnuradio.grc.core import platform as grc_platform

DEFINITIONS = Path(__file__).resolve().parents[2] / "grc"


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            grc_platform.Constants, "CACHE_FILE", str(tmp_path_factory.mktemp("grc") / "cache")
        )
        grc = grc_platform.Platform(name="test", prefs=gr.prefs(), version=gr.version())
        # Reading all of GNU Radio's blocks would take seconds.
        stock = [Path(folder) for folder in grc.config.block_paths]
        wanted = ("options.block.yml", "variable.block.yml", "*.domain.yml")
        files = [path for folder in stock for name in wanted for path in folder.glob(name)]
        grc.build_library([str(path) for path in (*files, DEFINITIONS)])
    return grc


class Canvas:
    """An empty flowgraph, edited as a user does."""

    def __init__(self, platform, folder):
        self.platform, self.folder = platform, folder
        self.graph = platform.make_flow_graph()
        self.edit(self.graph.options_block, id="drawn", generate_options="no_gui")

    def add(self, kind, name, /, **values):
        return self.edit(self.graph.new_block(kind), id=name, **values)

    def edit(self, block, **values):
        for key, value in values.items():
            block.params[key].set_value(str(value))
        self.graph.rewrite()
        self.graph.validate()
        return block

    def generate(self):
        generator = self.platform.Generator(self.graph, str(self.folder))
        generator.write()
        return Path(generator.file_path)

    def instantiate(self):
        return runpy.run_path(str(self.generate()))["drawn"]()


@pytest.fixture
def canvas(platform, tmp_path):
    return Canvas(platform, tmp_path)


def complaints(block):
    """What turns a block red, apart from missing wires."""
    return "\n".join(text for text in block.get_error_messages() if "not connected" not in text)


def streams(ports):
    return [(port.dtype, port.vlen) for port in ports if port.domain == "stream"]


@pytest.mark.parametrize(
    "path", sorted(DEFINITIONS.glob("*.block.yml")), ids=lambda path: path.name
)
def test_each_block_is_listed_documented_and_valid_as_dropped(canvas, path):
    definition = yaml.safe_load(path.read_text())
    assert len(definition["documentation"]) > 100
    canvas.add("variable", "samp_rate", value=1e6)
    canvas.add("variable_scma_codebook", "cb")
    canvas.add("variable_scma_link", "link")
    canvas.edit(canvas.graph.options_block, generate_options="qt_gui")
    block = canvas.add(definition["id"], "dropped")
    assert block.category[0] == "SCMA"
    assert complaints(block) == ""


def test_ports_follow_the_codebook(canvas):
    cb = canvas.add("variable_scma_udcg", "cb")
    kinds = ("mapper", "superimposer", "mpa_detector", "ber_meter")
    mapper, superimposer, detector, meter = (canvas.add(f"scma_{kind}", kind) for kind in kinds)
    for users, resources in [(6, 4), (10, 5), (3, 3)]:
        canvas.edit(cb, resources=resources)
        assert streams(mapper.active_sources) == [("complex", resources)]
        assert streams(superimposer.active_sinks) == [("complex", resources)] * users
        assert streams(detector.active_sources) == [("byte", 1)] * users
        assert (len(meter.active_sinks), len(meter.active_sources)) == (2 * users, users)
    canvas.edit(detector, users="2, 0", output="llr")
    assert streams(detector.active_sources) == [("float", 1)] * 2
    assert canvas.edit(meter, window=0).active_sources == []


def test_a_slip_in_the_codebook_keeps_the_wires(canvas):
    cb = canvas.add("variable_scma_udcg", "cb")
    mapper, superimposer = canvas.add("scma_mapper", "m"), canvas.add("scma_superimposer", "s")
    canvas.graph.connect(mapper.sources[0], superimposer.sinks[5])
    canvas.edit(cb, size=5)
    assert len(canvas.graph.connections) == 1


@pytest.mark.parametrize("gains", ["none", "downlink", "uplink"])
@pytest.mark.parametrize("noise", ["constant", "per-codeword", "per-resource"])
@pytest.mark.parametrize("kind", ["mpa_detector", "polar_decoder", "ldpc_decoder"])
@pytest.mark.parametrize("more", [{}, {"antennas": 3, "algorithm": "ep"}], ids=["usual", "ep"])
def test_detector_inputs_match_the_block(canvas, gains, noise, kind, more):
    canvas.add("variable_scma_udcg", "cb")
    detector = canvas.add(
        f"scma_{kind}", "detector", gains=gains, noise=noise, users="3, 1", **more
    )
    assert complaints(detector) == ""
    signature = canvas.instantiate().detector.input_signature()
    ports = [port for port in detector.active_sinks if port.domain == "stream"]
    assert {int(port.key): port.item_size for port in ports} == dict(
        enumerate(signature.sizeof_stream_items())
    )


@pytest.mark.parametrize(
    ("kind", "values", "reason"),
    [
        ("variable_scma_udcg", {"size": 6}, "size is 6; it must be a power of two"),
        ("variable_scma_udcg", {"r": 3}, "r is 3"),
        ("variable_scma_udcg", {"step": "0.5 * (2**0.5 - 1)"}, "not uniquely decomposable"),
        ("variable_scma_codebook", {"source": "udcg-4x6-m5"}, "udcg-4x6-m5"),
        ("scma_mapper", {"user": 6}, "User must be from 0"),
        ("scma_mapper", {"cb": "'udcg-4x6-m4'"}, "Codebook must be the ID"),
        ("scma_superimposer", {"cb": "missing"}, "Codebook must be the ID"),
        ("scma_mpa_detector", {"noise_var": -1}, "Noise variance must be"),
        ("scma_mpa_detector", {"iterations": 0}, "Iterations must be"),
        ("scma_mpa_detector", {"algorithm": "best"}, "Algorithm must be"),
        ("scma_mpa_detector", {"users": [6]}, "Users must be from 0"),
        ("scma_mpa_detector", {"users": [1, 1]}, "each user once"),
        ("scma_mpa_detector", {"threads": 0}, "Threads must be"),
        ("scma_codebook_designer", {"r": 3}, "r must be from 1 to log2 M"),
        ("scma_codebook_designer", {"step": -1}, "Step must be"),
        ("scma_codebook_designer", {"epsilon": 0.5849625007211562}, "uniquely decomposable"),
        ("scma_ber_meter", {"users": 10**6}, "Users must be from 1 to 64"),
        ("scma_mpa_detector", {"antennas": 0}, "Antennas must be"),
        ("scma_ldpc_encoder", {"k": 2100}, "Payload k must be from 12"),
        ("scma_ldpc_decoder", {"k": "100, 200"}, "one for each user"),
        ("variable_scma_link", {"cb": "'udcg-4x6-m4'"}, "Codebook must be the ID"),
        ("variable_scma_link", {"kind": "polar", "n": 100}, "n is 100"),
        ("variable_scma_link", {"kind": "ldpc", "receiver": "jidd"}, "receiver is 'jidd'"),
        ("variable_scma_link", {"kind": "mode", "bits": 2}, "mode is 2"),
        ("scma_bit_source", {"link": "missing"}, "Link must be the ID"),
        ("scma_bit_source", {"bit_rate": -1}, "Bit rate must be"),
        ("scma_transmitter", {"powers_db": [0] * 7}, "one value for each user"),
        ("scma_transmitter", {"powers_db": 61}, "Powers must be from"),
        ("scma_channel", {"model": "rayleigh", "gain_error": 2}, "Gain error must be"),
        ("scma_receiver", {"algorithm": "'exact'"}, "With a code, Algorithm"),
    ],
)
def test_a_bad_parameter_turns_the_block_red_with_a_reason(canvas, kind, values, reason):
    canvas.add("variable_scma_udcg", "cb")
    canvas.add("variable_scma_link", "link", kind="polar")
    assert reason in complaints(canvas.add(kind, "wrong", **values))


@pytest.mark.parametrize(
    "name",
    [
        "a b.json",
        'it\'s "cb" + cb.json',
        "back\\n\\.json",
        "${x} <% é %>.json",
        "'); exit(3); ('.json",
    ],
)
def test_a_file_name_stays_text(canvas, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    scma.save_codebook(scma.udcg(size=8), name)
    assert complaints(canvas.add("variable_scma_codebook", "cb", source=name)) == ""
    canvas.add("scma_mapper", "mapper")
    assert canvas.instantiate().mapper.codebook() == scma.udcg(size=8)


def test_text_that_reads_as_python_is_not_written_as_code(canvas):
    canvas.add("variable_scma_codebook", "cb", source="'UDCG-4X6-M8'.lower()")
    calls = [
        node
        for node in ast.walk(ast.parse(canvas.generate().read_text()))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "scma.load_codebook"
    ]
    assert [ast.literal_eval(call.args[0]) for call in calls] == ["udcg-4x6-m8"]


def test_a_variable_can_hold_the_name(canvas):
    canvas.add("variable", "name_given", value="'udcg-4x6-m4'")
    canvas.add("variable_scma_codebook", "cb", source="name_given")
    canvas.add("scma_mapper", "mapper")
    flowgraph = canvas.instantiate()
    for name in ("ocb-4x6-m4", "no such codebook"):
        flowgraph.set_name_given(name)
        assert flowgraph.mapper.codebook() == scma.load_codebook("ocb-4x6-m4")


def test_sliders_named_like_parameters_redesign_and_survive_a_refusal(canvas):
    for name, value in {
        "step": 1.0,
        "epsilon": 1.0,
        "a": 0.5,
        "r": 1,
        "factor_graph": None,
    }.items():
        canvas.add("variable", name, value=value)
    settings = {name: name for name in ("step", "epsilon", "a", "r")}
    canvas.add("variable_scma_udcg", "cb", factor_graph="factor_graph", **settings)
    canvas.add("scma_mapper", "mapper")
    canvas.add("scma_codebook_designer", "designer", **settings)
    flowgraph = canvas.instantiate()
    for step in (0.7, -1):
        flowgraph.set_step(step)
        assert flowgraph.mapper.codebook() == flowgraph.designer.codebook() == scma.udcg(4, 1, 0.7)


def test_an_ambiguous_file_is_settled_in_the_block(canvas, tmp_path):
    first, second = (scma.udcg(size=size).codewords for size in (4, 8))
    np.savez(tmp_path / "two.npz", first=first, **{"it's second": second})
    block = canvas.add("variable_scma_codebook", "cb", source=tmp_path / "two.npz")
    assert "variable" in complaints(block)
    canvas.edit(block, variable="it's second", layout="JKM", users=6)
    assert complaints(block) == ""
    assert canvas.instantiate().cb == scma.codebook(second)


def draw_link(canvas, uplink=False, **channel):
    """The five blocks, wired."""
    antennas = channel.get("antennas", 1)
    source = canvas.add("scma_bit_source", "source", bits=2000, bit_rate=0)
    sender = canvas.add("scma_transmitter", "sender", apart=uplink)
    air = canvas.add("scma_channel", "air", **{"ebn0": 40} | channel)
    gains = "uplink" if uplink else "downlink"
    listener = canvas.add("scma_receiver", "listener", gains=gains, antennas=antennas)
    counter = canvas.add("scma_ber_counter", "counter")
    starts = [*source.sources * 2, *sender.sources, *air.sources, *listener.sources]
    ends = [counter.sinks[0], *sender.sinks, *air.sinks, *listener.sinks, counter.sinks[1]]
    for start, end in zip(starts, ends, strict=True):
        canvas.graph.connect(start, end)
    canvas.edit(counter)
    return sender


def run_drawn(canvas):
    assert canvas.graph.get_error_messages() == []
    assert len(canvas.graph.connections) == 7
    flowgraph = canvas.instantiate()
    flowgraph.run()
    return flowgraph


def test_one_drawing_serves_every_codebook_and_code(canvas):
    cb, link = canvas.add("variable_scma_codebook", "cb"), canvas.add("variable_scma_link", "link")
    draw_link(canvas)
    for name, values, described in [
        ("udcg-4x6-m8", {"kind": "none"}, "6 users, 4 resources, size 8, no code"),
        ("udcg-5x10-m4", {"kind": "none"}, "10 users, 5 resources, size 4, no code"),
        ("udcg-5x10-m4", {"kind": "polar", "n": 128}, "polar code with n = 128, k = 64, crc = 16"),
        ("ocb-4x6-m4", {"kind": "ldpc", "n": "200 + 100", "rate": "1/3"}, "n = 300, k = 100"),
        ("ocb-4x6-m4", {"kind": "mode", "cb": "missing"}, "mode 1.5"),
        ("ocb-4x6-m4", {"kind": "plan", "snr_db": "5, 20", "weights": "1, 3"}, "2 users"),
    ]:
        canvas.edit(cb, source=name)
        canvas.edit(link, **values)
        counter = run_drawn(canvas).counter
        assert described in counter.link_name()
        assert set(counter.counts().ber) == {0}


def test_the_uplink_with_antennas_is_drawn_with_the_same_wires(canvas):
    canvas.add("variable_scma_codebook", "link")
    draw_link(canvas, uplink=True, model="rayleigh-uplink", antennas=2)
    assert run_drawn(canvas).counter.counts().ber == [0] * 6


def test_sliders_reach_the_link_and_survive_a_refusal(canvas):
    sliders = {"step": 1.0, "n": 256, "power": 0, "ebn0": 40, "gain_error": 0, "algorithm": 0}
    for name, value in sliders.items():
        canvas.add("variable", name, value=value)
    canvas.add("variable_scma_udcg", "cb", step="step")
    canvas.add("variable_scma_link", "link", kind="polar", n="n")
    sender = draw_link(canvas, model="rician", ebn0="ebn0", gain_error="gain_error")
    canvas.edit(sender, powers_db="0, power")
    flowgraph = canvas.instantiate()
    changes = [("step", 0.7), ("power", 3), ("ebn0", -10)]
    refused = [("n", 512), ("n", 100), ("power", 99), ("ebn0", 999), ("gain_error", 2)]
    for name, value in changes + refused:
        getattr(flowgraph, f"set_{name}")(value)
    flowgraph.run()
    assert "t = 0.7, ε = [1.0] at -0.7, +2.3, -0.7" in flowgraph.counter.link_name()
    assert "n = 256" in flowgraph.counter.link_name()
    assert min(flowgraph.counter.counts().ber) > 0.2


def test_ldpc_encoders_and_the_decoder_agree_on_a_payload_for_each_user(canvas):
    canvas.add("variable_scma_codebook", "cb")
    code = {"n": 256, "k": "40, 40, 64, 64, 100, 100"}
    canvas.add("scma_ldpc_encoder", "encoder", user=2, **code)
    canvas.add("scma_ldpc_decoder", "decoder", users=2, absent="0, 1, 3, 4, 5", **code)
    flowgraph, sent, sink = canvas.instantiate(), [0, 1, 1, 0] * 32, blocks.vector_sink_b()
    source, mapper = blocks.vector_source_b(sent), scma.mapper(flowgraph.cb, 2)
    flowgraph.connect(source, flowgraph.encoder, mapper, flowgraph.decoder, sink)
    flowgraph.run()
    assert list(sink.data()) == sent
