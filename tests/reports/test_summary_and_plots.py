import io
import json

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from PIL import Image

import hydronet as hn
from hydronet.display.figures import DPI, drawing, png
from hydronet.plots.placement import positions

KGF = 98066.5


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def slammed(limit):
    """A frictionless line at 20 bar whose 1 m/s stops at t = 0.5 s: Joukowsky adds 10 bar."""
    return hn.Network(hn.Liquid(1000)).add(
        hn.Tank("tank", "a", pressure=20e5),
        hn.Pipe(
            "line", "a", "b", length=1000, diameter=0.2, friction_factor=0, wave_speed=1000,
            max_pressure=limit,
        ),
        hn.FlowSource("draw", "b", [(0.5, -np.pi * 0.01), (0.5, 0)]),
    )  # fmt: skip


def test_the_summary_gives_joukowskys_peak_and_its_verdict():
    summary = hn.solve_transient(slammed(28e5), duration=4, dx=100).summary(pressure="kPa")
    assert summary.passes is False
    assert summary.verdict == (
        "LIMIT EXCEEDED: pipe 'line' reaches 3000 kPa, 200 kPa over its limit of 2800 kPa."
    )
    assert "3000 kPa, 1000 m along 'line' (node 'b')" in str(summary)
    findings = json.loads(json.dumps(summary.to_dict(), allow_nan=False))
    assert findings["highest"]["pressure"] == pytest.approx(30e5)
    assert findings["lowest"]["pressure"] == pytest.approx(10e5)
    assert findings["limits"]["line"]["margin"] == pytest.approx(-2e5)
    assert findings["exceeded"] == ["line"]


def test_an_absolute_unit_moves_pressures_but_not_margins():
    summary = hn.solve_transient(slammed(35e5), duration=10, dx=100).summary(pressure="bara")
    assert summary.passes is True
    assert "reaches 31.01 bara, 5 bar under its limit of 36.01 bara" in summary.verdict
    assert "Pressures are absolute" in str(summary)


def test_no_limit_is_not_a_pass():
    summary = hn.solve_steady(slammed(None)).summary()
    assert summary.passes is None
    assert "no limit was checked" in str(summary)


def test_the_steady_summary_finds_the_bottom_of_a_valley():
    net = slammed(25e5).replace("line", profile=[(0, 0), (400, -100), (1000, 0)])
    summary = hn.solve_steady(net).summary()
    assert summary.highest[:3] == (pytest.approx(20e5 + 100 * 9806.65), "line", 400)
    assert summary.passes is False


def test_repeated_events_do_not_hide_a_later_one():
    cycles = [(0.2 * step, step // 2 % 2) for step in range(40)]
    net = slammed(None).add(
        hn.BlockValve("cycling", "a", "c", cv=1, opening=cycles),
        hn.BlockValve("late", "a", "c", cv=1, opening=[(9, 1), (9.5, 0)]),
        hn.Tank("drain", "c", pressure=0),
    )
    events = hn.solve_transient(net, duration=10, dt=0.05).summary().tables["Events"]
    counts = events.set_index(["Equipment", "Event"])["Count"].to_dict()
    assert counts == {("cycling", "opened"): 10, ("cycling", "closed"): 9, ("late", "closed"): 1}


def test_a_route_within_limits_mentions_pipes_that_are_not(build_line):
    steady = hn.solve_steady(build_line().replace("climb", max_pressure="20 bar"))
    notes = [text.get_text() for text in steady.plot_profile("line").axes[0].texts]
    assert notes == ["Limit exceeded in 1 pipe not shown here"]


def test_the_envelope_plot_shows_the_result_in_the_chosen_units(surge):
    top, bottom = surge.plot_envelope("climb", "line", pressure="kgf/cm2", length="km").axes
    envelope, drawn = surge.envelope("climb", "line"), lines(top)
    np.testing.assert_allclose(drawn["Maximum"][:, 0], envelope.index / 1000)
    np.testing.assert_allclose(drawn["Maximum"][:, 1], envelope["max_pressure"] / KGF)
    np.testing.assert_allclose(drawn["Minimum"][:, 1], envelope["min_pressure"] / KGF)
    np.testing.assert_allclose(drawn["Limit"][:, 1], 51)
    assert lines(bottom)["Elevation"][:, 1].max() == pytest.approx(40)
    assert (top.get_ylabel(), bottom.get_xlabel()) == ("Pressure [kgf/cm²]", "Distance [km]")


def test_traces_show_what_is_asked_for(surge):
    pressure, flow, opening = surge.plot_traces("n2", ["psv", "climb"], flow="L/s").axes
    np.testing.assert_allclose(lines(pressure)["n2"][:, 1], surge.pressure["n2"] / 1e5)
    np.testing.assert_allclose(lines(flow)["climb"][:, 1], surge.flow["climb"] * 1000)
    assert list(lines(opening)) == ["psv"]
    with pytest.raises(hn.InputError, match="Did you mean 'hill'"):
        surge.plot_traces("hil")
    with pytest.raises(hn.InputError, match=r"\.png"):
        surge.plot("plot.docx")


def test_default_traces_leave_out_what_is_still_or_repeated(surge):
    pressure, flow, _ = surge.plot_traces().axes
    assert {"n2", "hill"} <= set(lines(pressure))
    assert not {"n1", "n3", "n4"} & set(lines(pressure))
    assert {"psv", "block"} <= set(lines(flow))
    assert not {"slop", "delivery"} & set(lines(flow))


def test_a_peak_between_records_is_marked(build_line):
    sparse = hn.solve_transient(build_line(), duration=12, dx=100, record_every=12)
    marked = lines(sparse.plot_traces("n2").axes[0])["Peak between\nrecords"]
    assert marked[0, 1] == pytest.approx(sparse.node_peaks.at["n2", "max_pressure"] / 1e5)


def test_names_are_plain_text_in_plots(build_line, tmp_path):
    net = build_line((r"$\bad$", "_node", "$a$"), title=r"$\worse$")
    result = hn.solve_transient(net, duration=4, dx=250)
    for figure in (result.plot(tmp_path / "a.svg"), net.plot(tmp_path / "b.png")):
        texts = [text for text in figure.findobj(Text) if "$" in text.get_text()]
        assert "$a$" in [text.get_text() for text in texts]
        assert not any(text.get_parse_math() for text in texts)
        assert any(text.get_text().endswith("_node") for text in figure.findobj(Text))
    assert not pyplot.get_fignums()


def test_a_line_is_drawn_straight_with_its_relief_above(build_line):
    at = positions(build_line())
    assert [at[node][1] for node in ("hill", "n2", "n3")] == [at["n1"][1]] * 3
    assert at["n1"][0] < at["hill"][0] < at["n2"][0] < at["n3"][0]
    assert at["n4"][1] > at["n2"][1]


def test_given_positions_are_kept_and_the_rest_filled_in(build_line):
    at = positions(build_line().add(hn.Node("n1", x=0, y=5), hn.Node("n2", x=100, y=7)))
    assert (tuple(at["n1"]), tuple(at["n2"])) == ((0, 5), (100, 7))
    assert 0 < at["hill"][0] < 100
    assert len({tuple(point) for point in at.values()}) == 5


@pytest.mark.parametrize("pipes", [0, 3, 150, 700])
def test_any_network_can_be_drawn(pipes):
    net = hn.Network(hn.Liquid(1000)).add(hn.Tank("alone", "island", pressure=0))
    net.add(hn.Pipe(f"p{i}", i // 2, i + 1, length=9, diameter=0.1) for i in range(pipes))
    points = np.array(list(positions(net).values()))
    assert np.isfinite(points).all()
    assert len(np.unique(points, axis=0)) == len(net.nodes)
    assert 1 < net.plot().get_figheight() < 10


def test_a_png_has_the_pixels_that_matplotlib_saves(tmp_path):
    with drawing(tmp_path / "saved.png", height=2.1, width=3.3) as figure:
        figure.set_layout_engine("none")
        figure.subplots().plot([0, 2, 1])
    Image.open(io.BytesIO(png(figure))).verify()  # the checksums
    with Image.open(io.BytesIO(png(figure))) as ours, Image.open(tmp_path / "saved.png") as saved:
        assert np.array_equal(ours, saved.convert("RGB"))
        assert ours.info["dpi"] == pytest.approx((DPI, DPI), abs=0.02)
