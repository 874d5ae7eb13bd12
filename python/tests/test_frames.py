"""A frame gives what the file that it was read from gives."""

import io
import subprocess
import sys
from datetime import time

import numpy as np
import pandas as pd
import polars as pl
import pytest

import qplan

LOG = "examples/requests.csv"
SERIES = "examples/forecast.csv"
PLAN = {"service": "40s", "no_capacity": True, "max": {"p_wait": 0.2}}


def dated(path=LOG):
    return pd.read_csv(path, parse_dates=["timestamp"])


def with_timedeltas():
    frame = dated()
    return frame.assign(duration_ms=pd.to_timedelta(frame.duration_ms, unit="ms"))


def polars_log():
    return pl.read_csv(LOG, try_parse_dates=True)


LOGS = {
    "text": lambda: pd.read_csv(LOG),
    "dates": dated,
    "no zone": lambda: dated().assign(timestamp=lambda own: own.timestamp.dt.tz_localize(None)),
    "another zone": lambda: dated().assign(timestamp=lambda own: own.timestamp.dt.tz_convert("Asia/Kolkata")),
    "timedelta, named as ms": with_timedeltas,
    "offsets": lambda: dated().assign(timestamp=lambda own: own.timestamp - own.timestamp.iloc[0]),
    "index": lambda: dated().set_index("timestamp"),
    "index, and its column": lambda: dated().set_index("timestamp", drop=False),
    "index without a name": lambda: dated().set_index("timestamp").rename_axis(None),
    "two indexes": lambda: dated().assign(host="a").set_index(["host", "timestamp"]),
    "offsets round 0": lambda: dated().assign(timestamp=lambda own: own.timestamp - own.timestamp.iloc[2_000]),
    "objects": lambda: with_timedeltas().astype(object),
    "index of ends": lambda: (
        dated().set_axis(dated().timestamp[::-1].rename(None)).rename(columns={"timestamp": "start"})
    ),
    "series": lambda: dated().set_index("timestamp").duration_ms,
    "shuffled": lambda: dated().sample(frac=1, random_state=1),
    "nullable": lambda: dated().convert_dtypes(),
    "awkward text": lambda: dated().assign(note='a,"b";c|d\n\te é', tags=lambda own: [[1, 2]] * len(own)),
    "two parts": lambda: [dated().iloc[2_000:], polars_log().head(2_000)],
    "arrays": lambda: {name: column.to_numpy() for name, column in polars_log().to_dict().items()},
    "lists": lambda: with_timedeltas().to_dict("list"),
    "a dict of series": lambda: {"timestamp": dated().timestamp, "duration_ms": polars_log()["duration_ms"]},
    "categories": lambda: dated().astype("category"),
    "float32": lambda: dated().astype({"duration_ms": "float32"}),
    "a NUL": lambda: dated().assign(note="a\0b"),
    "polars": polars_log,
    "polars, lazy": lambda: pl.scan_csv(LOG),
    "polars, durations": lambda: polars_log().with_columns(pl.col("duration_ms").cast(pl.Duration("ms"))),
    "polars, offsets": lambda: polars_log().with_columns(pl.col("timestamp") - pl.col("timestamp").get(2_000)),
    "polars, nested": lambda: polars_log().with_columns(tags=pl.lit([1, 2]), raw=pl.lit(b"x")),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log(name):
    report = qplan.replay(LOGS[name](), servers=18)
    assert report.metrics == pytest.approx(qplan.replay(LOG, servers=18).metrics, rel=1e-9)
    assert report.warnings == []


@pytest.mark.parametrize(
    "frame",
    [
        lambda: dated(SERIES),
        lambda: dated(SERIES).set_index("timestamp").requests.rename(None),
        lambda: dated(SERIES).set_index("timestamp").tz_localize(None).to_period("15min"),
        lambda: dated(SERIES).set_index("timestamp").requests.rename(None).reset_index(),
        lambda: pl.read_csv(SERIES, try_parse_dates=True),
    ],
)
def test_a_series(frame):
    servers = qplan.plan(frame(), **PLAN).to_frame().servers
    assert servers.equals(qplan.plan(SERIES, **PLAN).to_frame().servers)


def test_counts_that_share_the_name_of_their_index():
    counts = dated().resample("5min", on="timestamp").timestamp.count()
    rates = qplan.plan(counts, **PLAN).to_frame().arrival_rate
    assert rates.tolist() == pytest.approx((counts / 300).tolist())


def test_counts_that_may_be_misread_are_doubted():
    log = dated("examples/week.csv")
    for counts, cause in [
        (log.resample("1h", on="timestamp").count(), "--value-col"),
        (log.groupby(log.timestamp.dt.hour).size(), "--time-unit"),
    ]:
        with pytest.warns(qplan.AnswerWarning, match=cause):
            qplan.plan(counts, **PLAN)


def test_an_index_of_days():
    log = dated("examples/week.csv")
    counts = log.groupby(pd.DatetimeIndex(log.timestamp).date).size()
    assert qplan.plan(counts, **PLAN).to_frame().arrival_rate.tolist() == pytest.approx((counts / 86_400).tolist())


def test_nested_columns_keep_their_places_and_have_names():
    frame = polars_log().select(pl.struct("duration_ms").alias("http"), "timestamp", "duration_ms", bytes=1)
    for column in [3, "http.duration_ms"]:
        assert qplan.fit(frame, duration_col=column).metrics == qplan.fit(LOG).metrics


def test_times_alone():
    rate = qplan.fit(LOG).metrics["arrival_rate"]
    for times in [dated().timestamp.rename(None), pd.DatetimeIndex(dated().timestamp), polars_log()["timestamp"]]:
        assert qplan.fit(times).metrics["arrival_rate"] == pytest.approx(rate, rel=1e-12)


def test_missing_cells_are_counted_and_the_frame_is_left_alone():
    frame = with_timedeltas()
    frame.loc[5, "timestamp"] = pd.NaT
    frame.loc[9, "duration_ms"] = pd.NaT
    before = frame.copy()
    report = qplan.fit(frame)
    assert report.metrics["requests"] == len(frame) - 1
    assert [warning.code for warning in report.warnings] == ["rows_skipped"] * 2
    assert frame.equals(before)


def test_a_page_says_that_its_log_was_no_file():
    assert "&lt;log&gt; was a table in memory" in qplan.fit(dated()).to_html()


def test_a_plan_is_a_schedule():
    plan = qplan.plan("examples/week.csv", step="1h", no_capacity=True, max={"p_wait": 0.05}, verify=True)
    for schedule in [plan, plan.to_frame(), plan.to_frame("polars")]:
        assert qplan.replay("examples/week.csv", schedule=schedule).metrics["p_wait"] == plan.metrics["p_wait"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qplan.fit(dated().iloc[:0]), "<log>: "),
        (lambda: qplan.fit(pd.DataFrame([[1, 2], [3, 4]])), "<log>: its columns need names"),
        (
            lambda: qplan.fit(dated().assign(timestamp="a").rename(columns={"timestamp": "x"})),
            "columns are x, duration_ms",
        ),
        (lambda: qplan.fit(dated(), save="fit.toml"), "cannot hold <log>"),
        (lambda: qplan.fit(pd.DataFrame({"time": [1.7e9, 1.8e9]}, dtype="float32")), "'time' is float32"),
        (lambda: qplan.fit(pl.DataFrame({"time": [1.7e9, 1.8e9]}).cast(pl.Float32)), "'time' is float32"),
        (lambda: qplan.fit({"time": [1, 2, 3], "duration": [1, 2]}), '"duration" has 2 values, and "time" has 3'),
        (lambda: qplan.fit({"time": [[1, 2], [3, 4]]}), "'time' must be a list or an array of one dimension"),
        (lambda: qplan.fit({"time": [1, 2], "tags": [[1], [2, 3]]}), "'tags' must be a list"),
        (lambda: qplan.fit({"time": pd.Series([1, 2]), "duration": pd.Series([1, 2], index=[1, 0])}), "indexes"),
        (lambda: qplan.fit({}), "<log>: there are no rows"),
    ],
)
def test_a_frame_that_cannot_be_used(call, cause):
    with pytest.raises(qplan.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: qplan.sweep("mmc", arrival_rate=8, service=1, vary="servers=7..12"),
        lambda: qplan.plan(SERIES, **PLAN),
        lambda: qplan.size(log=LOG, max="p_wait=0.1"),
    ],
)
def test_the_rows_are_those_of_the_csv(call):
    report = call()
    expected = pd.read_csv(io.StringIO(report.render("csv")))
    pd.testing.assert_frame_equal(report.to_frame(), expected, check_dtype=False, rtol=1e-12, atol=0)
    polars = report.to_frame("polars")
    assert polars.columns == list(expected.columns) and polars["servers"].to_list() == expected.servers.tolist()


@pytest.mark.parametrize("kind", ["dates", "numbers", "texts"])
def test_a_long_frame_is_read_as_its_file_is(kind, tmp_path):
    """Past its first 10,000 rows, a frame's values are taken as they are, and only the odd ones as text."""
    rng = np.random.default_rng(1)
    milliseconds = 1_767_571_200_000 + rng.integers(0, 200, 30_000).cumsum()
    times = pd.Series(pd.to_datetime(milliseconds, unit="ms", utc=True))
    times = {"dates": times, "numbers": milliseconds / 1e3, "texts": times.map(pd.Timestamp.isoformat)}[kind]
    frame = pd.DataFrame({"time": times, "path": "/a", "duration_ms": rng.gamma(2, 100, len(times)).round(1)})
    frame.loc[15_000, "time"] = None
    frame.loc[[16_000, 29_999], "duration_ms"] = [np.nan, -1]
    frame.loc[17_000:27_000:3, "path"] = "/healthz"
    frame.to_csv(tmp_path / "log.csv", index=False)
    expected = qplan.replay(tmp_path / "log.csv", servers=3)
    for own in [frame, pl.DataFrame(frame.astype(object).where(frame.notna(), None).to_dict("list"))]:
        report = qplan.replay(own, servers=3)
        assert report.metrics == expected.metrics
        assert [str(warning) for warning in report.warnings] == [str(warning) for warning in expected.warnings]
    assert any("15002" in str(warning) for warning in expected.warnings)


def test_dates_come_back_as_dates_when_asked():
    report = qplan.plan(SERIES, **PLAN)
    texts = report.to_frame()
    expected = pd.to_datetime(texts.time).tolist()
    assert isinstance(texts.time[0], str)
    assert report.to_frame(dates=True).time.tolist() == expected
    assert report.to_frame("polars", dates=True)["time"].to_list() == expected
    assert report.to_frame(dates=True).drop(columns="time").equals(texts.drop(columns="time"))


def test_neither_library_is_needed():
    program = """
import sys
sys.modules.update(pandas=None, polars=None, numpy=None)
import qplan
report = qplan.replay("examples/requests.csv", servers=18)
print(report.resources, round(qplan.erlang_b(2, 1), 9))
report.to_frame()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout == "{'servers': 18} 0.2\n" and "to_frame needs pandas or Polars" in done.stderr


def test_a_log_may_stand_in_the_place_of_the_model():
    target = {"p95": "1min"}
    expected = qplan.size(log=LOG, max=target).metrics
    assert qplan.size(LOG, max=target).metrics == expected
    assert qplan.size(dated(), max=target).metrics == pytest.approx(expected)


def test_unusual_columns_keep_their_values():
    times = [time(1, 2, 3, 100_000 * place) for place in range(10)]
    assert qplan.replay(pl.DataFrame({"timestamp": times, "duration": 0.05}), servers=1).metrics["p_wait"] == 0
    masked = np.ma.array(np.full(3, 10**9, "m8[ns]"), mask=[0, 1, 0])
    assert qplan.replay({"timestamp": [0, 10, 20], "duration": masked}, servers=1).metrics["mean_response"] == 1
    sparse = pd.DataFrame({"timestamp": [0, 10], "duration": pd.arrays.SparseArray([1.0, 3.0])})
    assert qplan.replay(sparse, servers=1).metrics["mean_response"] == 2
