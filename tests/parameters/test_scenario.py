"""Scenarios: checked values, dotted keys and files."""

import dataclasses

import pytest
from brian2 import Hz, ms, mV, second
from hypothesis import given, settings
from hypothesis import strategies as st

import retrolearn as rl
from retrolearn.parameters._files import MAX_FILE_BYTES, named

TEXT = '# Größe in µs\nduration = "20 s"\n\n[trigger]\nkappa = 3\n'


def test_the_defaults_are_the_papers_and_so_is_its_file():
    scenario = rl.Scenario()
    assert scenario.trigger == rl.PaperTrigger(2.2, 7.5 * second, 10 * second, 10 * second)
    assert scenario.update == rl.PaperUpdate(0.025, 0.01, 4 * second, w_min=0.001, w_max=0.18)
    assert rl.load_scenario("paper") == scenario


@pytest.mark.parametrize("time", ["7.5s", "7.5 s", "7500 ms", "7.5*second", 7500 * ms])
def test_a_time_can_be_written_in_several_ways(time):
    changed = rl.Scenario().replace({"trigger.tau_mean": time})
    assert float(changed.trigger.tau_mean) == pytest.approx(7.5)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("trigger.kapa", 3, "Did you mean 'trigger.kappa'"),
        ("kappa", 3, "Did you mean 'trigger.kappa'"),
        ("trigger.kind", "chnage", "Did you mean 'change'"),
        ("trigger.refractory", 5 * mV, "must be a time"),
        ("trigger.refractory", 5, "must be a time"),
        ("trigger.refractory", "__import__('os').getpid()", "must be a time"),
        ("trigger.kappa", -1, "at least 0"),
        ("trigger.kappa", "nan", "finite"),
        ("trigger.kappa", True, "plain number"),
        ("update.tau_trace", "1 ms", "less than a step"),
        ("update.delay", "9 s", "must not exceed trigger.refractory"),
        ("network.latent", 2.5, "whole number"),
        ("input.regimes", ["5 s"], "must start at 0 s"),
        ("input.prototypes", [[1, 2], [3]], "rows of one length"),
        ("input.high", 50 * Hz, "above input.ceiling"),
    ],
)
def test_bad_values_are_named_in_one_line(key, value, message):
    with pytest.raises(rl.InputError, match=message) as caught:
        rl.Scenario().replace({key: value})
    assert "\n" not in str(caught.value)


def test_parameters_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        rl.PaperTrigger().kappa = 3


def test_another_kind_keeps_changed_values_and_brings_its_own_defaults():
    changed = rl.Scenario().replace({"trigger.kappa": 3}).replace({"trigger.kind": "change"})
    assert changed.trigger == rl.ChangeTrigger(kappa=3)


@pytest.mark.parametrize("name", named())
def test_a_named_scenario_survives_being_written_out(name, tmp_path):
    scenario, file = rl.load_scenario(name), tmp_path / "copy.toml"
    file.write_text(scenario.to_toml())
    assert rl.load_scenario(file) == scenario


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(kappa=st.floats(0, 1e6), seconds=st.floats(0.01, 1e6))
def test_no_digit_is_lost_in_a_file(tmp_path_factory, kappa, seconds):
    scenario = rl.Scenario(trigger=rl.PaperTrigger(kappa, tau_mean=seconds * second))
    file = tmp_path_factory.mktemp("scenario") / "copy.toml"
    file.write_text(scenario.to_toml())
    assert rl.load_scenario(file) == scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_is_read_as_editors_save_it(tmp_path, encoding, newline):
    file = tmp_path / "mine.toml"
    file.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert rl.load_scenario(file) == rl.Scenario(20 * second, trigger=rl.PaperTrigger(3))


def test_spaces_pasted_from_a_web_page_are_spaces(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(TEXT.replace(" ", "\xa0"), encoding="utf-8")
    assert rl.load_scenario(file).duration == 20 * second


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("duration = 20 s", "needs quotes"),
        ("[triger]\nkappa = 1", "Did you mean"),
        ("#" * (MAX_FILE_BYTES + 1), "larger than"),
    ],
    ids=["empty", "unquoted", "misspelt", "huge"],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    file = tmp_path / "mine.toml"
    file.write_text(text)
    with pytest.raises(rl.InputError, match=rf"mine\.toml.*{message}"):
        rl.load_scenario(file)
