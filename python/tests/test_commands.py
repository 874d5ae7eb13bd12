"""Each function against the command itself."""

import pickle
import re
import warnings
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qplan

MMC = {"arrival_rate": 8, "service": 1}
SAME = [
    ("models", lambda: qplan.models()),
    (
        "eval --engine step=15ms,token=70us --input-tokens 900 --output-tokens 200 --arrival-rate 4 --servers 1",
        lambda: qplan.eval(
            engine={"step": "15ms", "token": "70us"}, input_tokens=900, output_tokens=200, arrival_rate=4, servers=1
        ),
    ),
    (
        "size --stream 'name=a rate=3 service=1' --stream 'name=b rate=4 service=1' --priority a --max mean_wait@a=0.1",
        lambda: qplan.size(
            stream=[{"name": "a", "rate": 3, "service": 1}, "name=b rate=4 service=1"],
            priority="a",
            max={"mean_wait@a": 0.1},
        ),
    ),
    (
        "size jackson --arrival-rate 30/min --service 40s --hold 40min --max p_wait=0.2 --max p_block=0.01",
        lambda: qplan.size(
            "jackson", arrival_rate="30/min", service="40s", hold="40min", max={"p_wait": 0.2, "p_block": 0.01}
        ),
    ),
    (
        "size jackson --arrival-rate 0.5 --service 40s --hold 600 --hold 1800 --cost server=0.4/h,slot=0.01/h,block=1",
        lambda: qplan.size(
            model="jackson",
            arrival_rate=timedelta(seconds=2),
            service=np.timedelta64(40_000, "ms"),
            hold=[pd.Timedelta("10min"), timedelta(minutes=30)],
            cost={"server": "0.4/h", "slot": "0.01/h", "block": 1},
        ),
    ),
    (
        "size --arrival-rate 8 --service lognormal:mean=1,cv=2 --max wait_p95=500ms --seed 7",
        lambda: qplan.size(
            arrival_rate=8, service="lognormal:mean=1,cv=2", max={"wait_p95": timedelta(milliseconds=500)}, seed=7
        ),
    ),
    (
        "size ghn --class mwt --arrival-rate 150 --service 1 --max p_wait=0.005",
        lambda: qplan.size("ghn", class_="mwt", arrival_rate=150, service=1, max="p_wait=0.005"),
    ),
    (
        "size --log examples/week.csv --max p_wait=5% --where duration_s!=100",
        lambda: qplan.size(log=Path("examples/week.csv"), max=["p_wait=5%"], where="duration_s!=100"),
    ),
    (
        "size mg1 --service det:0.5 --max mean_wait=0.25",
        lambda: qplan.size("mg1", service="det:0.5", max={"mean_wait": Decimal("0.25")}),
    ),
    (
        "eval mmc --arrival-rate 0.1 --service 1 --servers 3 --capacity 3",
        lambda: qplan.eval(
            "mmc", arrival_rate=np.float32(0.1), service=1.0, servers=np.int64(3), capacity=3.0, log=None
        ),
    ),
    (
        "simulate mmc --arrival-rate 8 --service 1 --servers 10 --customers 1e5",
        lambda: qplan.simulate("mmc", **MMC, servers=10, customers=1e5),
    ),
    (
        "plan examples/history.csv --ahead 1w --service 3min --no-capacity --max p_wait=5%",
        lambda: qplan.plan(
            "examples/history.csv", ahead=timedelta(weeks=1), service="3min", no_capacity=True, max={"p_wait": "5%"}
        ),
    ),
    (
        "plan examples/forecast.csv --rates --service 100ms --max p_wait=0.2",
        lambda: qplan.plan("examples/forecast.csv", rates=True, service=0.1, verify=False, max={"p_wait": 0.2}),
    ),
    (
        "plan --sine mean=5,amplitude=2,period=1h --service 1 --max p_wait=0.2 --verify",
        lambda: qplan.plan(
            sine={"mean": 5, "amplitude": 2, "period": timedelta(hours=1)}, service=1, max={"p_wait": 0.2}, verify=True
        ),
    ),
    ("fit examples/requests.csv", lambda: qplan.fit(["examples/requests.csv"])),
    ("replay examples/week.csv --max p_wait=0.01", lambda: qplan.replay("examples/week.csv", max={"p_wait": 0.01})),
    (
        "autoscale examples/render.log --policy hpa:utilization=70% --policy fixed:20 --startup 45s",
        lambda: qplan.autoscale(
            "examples/render.log", policy=("hpa:utilization=70%", "fixed:20"), startup=timedelta(seconds=45)
        ),
    ),
    (
        "compare --arrival-rate 8 --service 1 --servers 10 --customers 1e5",
        lambda: qplan.compare(**MMC, servers=10, customers=100_000),
    ),
    (
        "split --servers 12 --buffer 8 --class 'rate=2 service=1' --class 'rate=1 batch=2 service=2' --customers 1e5",
        lambda: qplan.split(
            servers=12, buffer=8, class_=[{"rate": 2, "service": 1}, "rate=1 batch=2 service=2"], customers=1e5
        ),
    ),
    (
        "sweep mmc --service 1 --vary servers=8,9,10 --vary arrival-rate=4,8",
        lambda: qplan.sweep(
            "mmc", service=1, vary={"servers": range(8, 11), "arrival_rate": np.array([250, 125], "m8[ms]")}
        ),
    ),
    (
        "run examples/cloud.toml --arrival-rate 45/min",
        lambda: qplan.run("examples/cloud.toml", arrival_rate="45/min"),
    ),
]


@pytest.mark.parametrize(("line", "call"), SAME, ids=[line[:40] for line, _ in SAME])
def test_a_function_gives_its_commands_json_and_warnings(command, line, call):
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        report = call()
    expected = command.json(line)
    assert report.to_dict() == expected
    assert [{"code": own.message.code, "text": str(own.message)} for own in issued] == expected["coded_warnings"]
    assert all(own.filename == __file__ for own in issued)


def test_every_command_and_flag_is_there(command):
    listed = re.findall(r"^  (\w+)  ", command.text("--help").split("Options:")[0], re.MULTILINE)
    names = set(listed) - {"help", "completions"}
    assert names == {line.split()[0] for line, _ in SAME}
    for name in names - {"run"}:
        flags = re.findall(r"^ {6}--([\w-]+)", command.text(f"{name} -h").split("Example")[0], re.MULTILINE)
        arguments = [own.rstrip("_").replace("_", "-") for own in getattr(qplan, name).__signature__.parameters]
        assert "format" in flags and set(flags) <= set(arguments)


@pytest.mark.parametrize("format", ["table", "json", "csv", "html"])
def test_a_report_prints_as_the_command_does(command, format):
    report = qplan.eval("mmc", **MMC, servers=10, format=format)
    assert str(report) == command.text(f"eval mmc --arrival-rate 8 --service 1 --servers 10 --format {format}")


def test_a_report_has_its_fields():
    report = qplan.replay("examples/week.csv", max={"p_wait": 0.05})
    fields = report.to_dict()
    assert (report.model, report.method, report.accuracy) == ("replay", "replay", "exact")
    assert report.headline.startswith(f"These requests needed {report.resources['servers']} servers.")
    for name in ["inputs", "resources", "metrics", "intervals", "details"]:
        assert getattr(report, name) == fields[name]
    assert dict(report) == fields
    assert report.to_svg().startswith("<svg") and qplan.models().to_svg() is None


def test_a_report_can_be_pickled():
    report = qplan.size("jackson", **MMC, hold=5, max={"p_wait": 0.2})
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.to_dict(), copy.to_html(), copy.headline) == (report.to_dict(), report.to_html(), report.headline)
    assert pickle.loads(pickle.dumps(copy.warnings))[0].code == "default_blocking"


def test_files_are_those_that_the_command_writes(command):
    qplan.plan("examples/forecast.csv", service="40s", max="p_wait=0.2", output="a.csv", plot="a.svg", save="a.toml")
    command.text("plan examples/forecast.csv --service 40s --max p_wait=0.2 --output b.csv --plot b.svg --save b.toml")
    for ending in ["csv", "svg", "toml"]:
        assert Path(f"a.{ending}").read_bytes() == Path(f"b.{ending}").read_bytes()
    with pytest.raises(qplan.InputError, match="is the input"):
        qplan.run("a.toml", output="a.toml")
