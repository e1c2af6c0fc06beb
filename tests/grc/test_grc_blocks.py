# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks as GRC sees them: ports, checks and the Python that it writes."""

import ast
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import gr, scma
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

    def add(self, kind, name, **values):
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
def test_detector_inputs_match_the_block(canvas, gains, noise):
    canvas.add("variable_scma_udcg", "cb")
    detector = canvas.add("scma_mpa_detector", "detector", gains=gains, noise=noise, users="3, 1")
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
    ],
)
def test_a_bad_parameter_turns_the_block_red_with_a_reason(canvas, kind, values, reason):
    canvas.add("variable_scma_udcg", "cb")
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
