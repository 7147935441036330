"""What a release stored opens in every later one. The fixtures are simulated, and never change."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from stresslab.analysis import predict
from stresslab.app import collect, load_session, withdraw_participant
from stresslab.labeling import InputError, load_dataset, verify
from stresslab.protocols import load_protocol

FORMAT_1 = Path(__file__).parent / "fixtures/format-1"
SESSION = FORMAT_1 / "study/sub-sim001/ses-1"


def test_protocol_as_written_and_as_resolved():
    assert load_protocol(FORMAT_1 / "protocol.yaml") == load_protocol(SESSION / "protocol.yaml")


def test_session():
    session = load_session(SESSION)
    assert [(p.name, round(p.end_s)) for p in session.phases] == [("rest", 6), ("sums", 12)]
    assert (len(session.ratings), session.sittings[0].recording.rate_hz) == (2, 250)
    assert verify(FORMAT_1 / "study") == []


def test_dataset():
    dataset = load_dataset(FORMAT_1 / "dataset")
    assert (dataset.signals.shape, list(dataset.targets())) == ((4, 600), [0, 1, 0, 1])
    assert verify(FORMAT_1 / "dataset") == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("default", [0.5063, 0.4943]),
        ("hrv-baseline", [0.4887, 0.418]),
        ("cnn-bilstm", [0.3235, 0.3239]),
    ],
)
def test_models(name, expected):
    assert list(predict(FORMAT_1 / name, SESSION)["p_rest"]) == pytest.approx(expected, abs=2e-3)


@pytest.fixture
def restored(tmp_path):
    """A study that holds nothing but its server's database."""
    with closing(sqlite3.connect(tmp_path / "server.sqlite")) as connection:
        connection.executescript((FORMAT_1 / "server.sql").read_text())
    return tmp_path


def test_server_database(restored):
    session = load_session(*collect(restored))
    assert (session.sittings[0].recording.end_s, session.ratings[0].value) == (pytest.approx(2), 40)


def test_withdrawal_reaches_a_restored_database(restored):
    withdraw_participant("sim002", restored, lambda plan: True)
    assert collect(restored) == []


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    path = shutil.copytree(SESSION, tmp_path / "ses-1") / "session.json"
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="later stresslab"):
        load_session(path.parent)
