import re

import pytest
from runs import ROOT

from radial import InputError
from radial.sweep.controller import Controller
from radial.sweep.settings.fields import for_code
from radial.sweep.settings.loading import load_config
from radial.sweep.settings.schema import experiments_of


def load(folder, text, encoding="utf-8"):
    (folder / "my.yaml").write_text(text, encoding=encoding, newline="\r\n")
    return load_config([folder / "my.yaml"], {"out": str(folder / "out")})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_is_read_as_people_type_it(tmp_path, encoding):
    config = load(
        tmp_path,
        "seed: 010\ncodes:\n  mine: {file: sub/c.yaml}\ndecoder:\n  # window: 4\nplot: "
        "{font_size: 9}\n"
        "decoding:\n  codes: radial-90\n  iterations: {max_shots: 1_000_000}\n"
        "  against_p: {p: 1e-3, max_shots: 1e6, basis: z}\n",
        encoding,
    )
    sweep = config.decoding.against_p
    assert (config.seed, config.decoder.commit, config.decoding.codes) == (10, 1, ["radial-90"])
    assert (for_code(sweep.p, "radial-352"), sweep.basis) == ([0.001], "Z")
    assert sweep.max_shots == config.decoding.iterations.max_shots == {"default": 10**6}
    assert config.codes["mine"].file == tmp_path / "sub" / "c.yaml"


def test_a_value_for_one_code_keeps_the_presets_value_for_the_others(tmp_path):
    sweep = load(
        tmp_path, "preset: paper\ndecoding: {against_cycles: {p: {radial-352: 0.003}}}"
    ).decoding.against_cycles
    assert [for_code(sweep.p, code) for code in ("radial-90", "radial-352")] == [[0.002], [0.003]]


@pytest.mark.parametrize("name", ["config.yaml", "workflow/starter.yaml"])
def test_the_commented_settings_are_valid(tmp_path, name):
    text = re.sub(r"^# (?=\w+:| )", "", (ROOT / name).read_text(), flags=re.MULTILINE)
    config = load(tmp_path, text)
    assert config.cluster.account == "my-project" and config.experiments


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "decoding: {against_p: {max_shot: 5}}",
            "decoding.against_p: unknown key 'max_shot'.*'max_shots'",
        ),
        ("decoding: {against_p: {p: 0.3%}}", "not '0.3%'; write 0.003$"),
        ("decoding:\n  against_p:\n    max_shots: 2,000", "max_shots: .*; write 2000$"),
        ("decoding: {against_p: {max_shots: 2,000}}", "write 2000 or 2_000, not 2,000"),
        ("decoding: {against_p: {max_errors: 5}}", "did you mean 'max_failures'"),
        ("experiments: {e: {codes: bb-72, p: 0.1, rounds: 5}}", "did you mean 'cycles'"),
        ("cluster: {rules: {prove: {ranks: 2}}}", "cluster.rules: .*prove_distance"),
        ("cluster: {rules: {prove_distance: {rank: 2}}}", "prove_distance: .*mean 'ranks'"),
        ("cluster: {rules: {prove_distance: {qos: 'a; rm x'}}}", "qos.*may hold only"),
        ("sed: 1", "did you mean 'seed'"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' is repeated"),
        ("preset: labtop", "did you mean 'laptop'"),
        ("decoding: {against_p: {p: [0.1, 1.5]}}", r"against_p.p: p must be .* not 1.5"),
        ("decoding: {against_p: {p: .nan}}", "p must be"),
        ("decoding: {against_p: {max_shots: 2.5}}", "max_shots.*integer"),
        ("decoding: {against_p: {max_shots: yes}}", "max_shots.*integer"),
        ("decoding: {against_p: {cycles: 1e9}}", "cycles.*10000"),
        ("decoding: {against_p: {p: {radial-9: 0.1}}}", "did you mean 'radial-90'"),
        ("decoding: {codes: [nope]}", "decoding.codes: unknown code 'nope'"),
        ("decoding: {schedule: optimized}", "did you mean 'optimised'"),
        ("decoding: {codes: bb-72, schedule: paper}", "needs a radial code"),
        ("decoding: {circuits: {file: gone.stim}}", "gone.stim: No such file"),
        ("decoder: {window: 2, commit: 3}", "must not exceed window"),
        ("decoder: {name: bp-osd}", "did you mean 'bposd'"),
        ("decoder: relay", "decoder: expected indented"),
        ("distance: {ensembles: {r: 3, s: 9}}", "must be prime"),
        ("distance: {ensembles: {r: 11, s: 11}}", "no valid"),
        ("distance: {engine: gap}", "unknown distance.engine"),
        (
            "codes: {x: {s: 5, a1: [[0, 0], [1, 1]], a2: [[0, 0], [1, 0]]}}",
            "codes.x: a1 breaks the girth",
        ),
        ("codes: {x: {hx: a.mtx}}", "give one of"),
        ("codes: {bb-72: {file: a.yaml}}", "is taken"),
        ("codes: {x: {family: bicycle, orders: 7, a: 1+x, b: 1-x}}", "codes.x: b: .*position 2"),
        ("beyond: {sped: {p: 0.1}}", "did you mean 'speed'"),
        ("experiments: {e: {code: bb-72}}", "experiments.e: unknown key 'code'.*'codes'"),
        ("experiments: {e: {codes: bb-72}}", "p is required for bb-72"),
        ("experiments: {e: {p: 0.1}}", "give its `codes`"),
        ("experiments: {e: {codes: bb-72, p: 0.1, decoders: }}", "has no points"),
        ("experiments: {e: {circuits: a.stim, noise: si1000}}", "noise is for codes"),
        ("experiments: {e: }", "experiments.e: expected indented"),
        ("experiments: {beyond: {codes: bb-72, p: 0.1}}", "built-in name"),
        ("experiments: {provenance: {codes: bb-72, p: 0.1}}", "built-in name"),
        ("experiments: {rate_against_p: {codes: bb-72, p: 0.1}}", "would both write"),
        ("experiments: {a/b: {codes: bb-72, p: 0.1}}", "may hold only"),
        ("experiments: {<b>: {codes: bb-72, p: 0.1}}", "may hold only"),
        ("experiments: {e: {codes: bb-72, p: 0.1, decoders: {windw: 2}}}", "mean 'window'"),
        ("experiments: {e: {codes: bb-72, p: 0.1, decoders: {window: 0}}}", "window must be"),
        ("experiments: {e: {codes: bb-72, p: 0.1, decoders: pymatching}}", "bb-72: matching needs"),
        ("experiments: {e: {codes: bb-72, p: 0.2, noise: si1000}}", "experiments.e: si1000"),
        ("experiments: {e: {codes: bb-72, p: 0.1, noise: {data: 2}}}", "unknown error rate"),
        ("experiments: {e: {codes: bb-72, p: 0.1, plot: {x: time}}}", "plot.x"),
        pytest.param(
            f"experiments: {{e: {{codes: bb-72, p: 0.1, cycles: {list(range(1, 1002))}, "
            f"decoders: {{max_iterations: {list(range(1, 101))}}}}}}}",
            "100,100 points is over the limit",
            id="grid",
        ),
        ("cluster: {account: 'a; rm x'}", "cluster.account.*may hold only"),
        ("seed: !!python/object/apply:os.getpid []", "line 1"),
        ("a:\n\tb: 1", "spaces, not tabs"),
        ("[1, 2]", "key: value"),
        pytest.param("a: " + "[" * 5000, "nesting is over the limit", id="deep"),
        pytest.param(BOMB, "over the limit", id="aliases"),
        ("a: &a [*a]", "contains itself"),
    ],
)
def test_each_mistake_gets_one_line_before_any_work(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        controller = Controller(load(tmp_path, text))
        controller.choose(controller.all_targets)
    assert "\n" not in str(caught.value)
    assert not (tmp_path / "out").exists()


def paper_limits(settings):
    """By code, p and iteration limit, on the curves against p; and the split points."""
    config = load_config([], {"preset": "paper", "decoding": {"codes": "radial-352", **settings}})
    (sampled, split) = experiments_of(config, "decoding")["against_p"].grids
    limits = {
        p: [sampled.limit(key, "radial-352", p=p) for key in ("max_shots", "max_failures")]
        for p in (0.002, 0.0025, 0.003)
    }
    return limits, split.p.get("radial-352"), split.population


def test_the_papers_points_have_its_authors_budgets_unless_the_user_gives_one():
    limits, split, population = paper_limits({})
    assert limits == {0.002: [840_000, 220], 0.0025: [840_000, 260], 0.003: [17_000, 260]}
    assert (split, population) == ([0.001, 0.0015], 32)
    assert paper_limits({"against_p": {"max_failures": 900}})[0][0.003] == [10**6, 900]
    assert paper_limits({"against_p": {"max_shots": 5}})[0][0.002] == [5, 250]
    assert paper_limits({"against_p": {"p": []}})[1] is None
    assert paper_limits({"rare": {"p": {"radial-352": 0.002}}})[1:] == ([0.002], 64)


def test_tables_of_limits_read_back_from_the_resolved_settings():
    config = load_config([], {"preset": "paper"})
    assert load_config([], config.model_dump(mode="json")) == config


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"p": [0.1, 0.2], "values": [1]}, "need 2 entries"),
        ({"p": [0.2, 0.1], "values": [1, 2]}, "must rise"),
        ({"p": [0.1], "values": [0]}, "greater than or equal to 1"),
        ({"values": [5]}, "valid integer"),
        ("many", "valid integer"),
    ],
)
def test_a_wrong_table_of_limits_is_named(table, words):
    with pytest.raises(InputError, match=rf"decoding\.against_p\.max_shots.*{words}"):
        load_config([], {"decoding": {"against_p": {"max_shots": {"default": table}}}})
