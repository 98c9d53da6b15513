"""The Python front door."""

import pytest

import dispatchlab as dl
from tests.policies import hostile
from tests.random_fleets import unit


@pytest.mark.parametrize("name", dl.__all__)
def test_every_public_name_is_there_and_described(name):
    assert getattr(dl, name).__doc__


def test_a_seed_and_a_run_fix_the_policys_random_draws():
    def cost(**draw):
        return dl.simulate("four-unit", hostile, **draw).summary["total_cost"]

    assert cost(seed=1) == cost(seed=1)
    assert len({cost(seed=1), cost(seed=2), cost(seed=1, run=1)}) == 3


@pytest.mark.parametrize("seed", [-1, 1.5, "1"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(dl.InputError, match="whole number"):
        dl.simulate("four-unit", seed=seed)


def test_a_failure_at_the_first_step_has_no_result_and_keeps_its_cause():
    with pytest.raises(dl.DispatcherError) as failure:
        dl.simulate("four-unit", lambda obs: {}["key"])
    assert failure.value.result is None and isinstance(failure.value.__cause__, KeyError)


@pytest.mark.parametrize("method", ["exact", "direct", "enumeration"])
def test_economic_dispatch_shares_load_at_equal_marginal_cost(method):
    case = dl.Case(units=[unit("a", quadratic=0.1), unit("b", per_mwh=14, quadratic=0.1)], load_mw=[130])
    result = dl.simulate(case, lambda obs: dl.economic_dispatch(obs, {"a": True, "b": True}, method=method))
    assert result.output_mw.iloc[0].tolist() == pytest.approx([75, 55])


def test_economic_dispatch_takes_a_methods_options():
    with pytest.raises(dl.DispatcherError, match="Did you mean 'generations'"):
        dl.simulate("four-unit", lambda obs: dl.economic_dispatch(obs, [1] * 4, method="ga(generation=2)"))


def test_economic_dispatch_ramps_an_unwanted_unit_down_to_its_stop():
    hot = unit(p_min_mw=20, ramp_down_mw_per_h=30, initial_h=5, initial_mw=100)
    case = dl.Case(units=[hot, unit("b", per_mwh=50)], load_mw=[100] * 3)
    result = dl.simulate(case, lambda obs: dl.economic_dispatch(obs, {"b": True}))
    assert result.output_mw["a"].tolist() == [70, 50, 0]
    assert (result.summary["corrections"], result.summary["penalty_cost"]) == (0, 0)
