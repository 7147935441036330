import json

from driving import stresslab


def test_eegmat_from_manifest_to_model(data, tmp_path):
    stresslab("import", data / "eegmat/manifest.csv", "--study", tmp_path / "study")
    stresslab("label", tmp_path / "study", "--out", tmp_path / "data", "--labels", "phase")
    stresslab("train", tmp_path / "data", "--out", tmp_path / "run")
    metrics = json.loads((tmp_path / "run/metrics.json").read_text())
    assert metrics["n_participants"] == 24
    assert not metrics["simulated"]
    assert metrics["balanced_accuracy"] > 0.7
    assert "Confusion matrix" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
