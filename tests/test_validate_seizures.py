"""The script that validates the seizure detector, on simulated folders of both layouts."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

mne, edfio = pytest.importorskip("mne"), pytest.importorskip("edfio")

SCRIPT = "benchmarks/validate_seizures.py"
HEADER = "onset\tduration\teventType\n"
ENTRY = "File Name: {}.edf\nNumber of Seizures in File: 1\n"
TIMES = "Seizure{0} Start Time: 70 seconds\nSeizure{0} End Time:  100 seconds\n"
SUMMARY = ENTRY.format("a") + TIMES.format("")


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "examples" / SCRIPT)))


def write_edf(path, rng, names=("F3", "C3"), ictal=True):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = []
    for name in names:
        rate = 256 if name == "ECG" else 128
        t = np.arange(120 * rate) / rate
        x = rng.normal(size=len(t)) + 4 * ictal * (abs(t - 85) < 15) * np.sin(20 * t)
        signals.append(edfio.EdfSignal(20 * x, rate, label=name, physical_dimension="uV"))
    edfio.Edf(signals).write(path)


def test_chb_mit(run, script, rng, tmp_path):
    names = ["FP1-F7", "-", "T8-P8", "-", "ECG", "VNS", ".", "LOC-ROC", "T8-P8"]
    for case, number in [("chb01", ""), ("chb21", " 1"), ("chb24", "")]:
        write_edf(tmp_path / case / f"{case}_01.edf", rng, names)
        text = ENTRY.format(f"{case}_01") + TIMES.format(number)
        (tmp_path / case / f"{case}-summary.txt").write_text(text)
    write_edf(tmp_path / "chb24/chb24_02.edf", rng, ictal=False)
    raw = script.load(tmp_path)[0][0]
    assert (raw.ch_names, raw.info["sfreq"], raw.preload) == (["FP1-F7", "T8-P8-0"], 128, False)
    output = run(SCRIPT, tmp_path)
    assert "chb21" not in output
    assert "| chb01 | 0.07 | 2 | 1.00 |" in output
    assert "| chb24 | 0.07 | 1 | 1.00 |" in output
    assert (tmp_path / "sensitivity_curve.png").stat().st_size
    assert np.loadtxt(tmp_path / "sensitivity_curve.tsv", skiprows=1).shape == (9, 5)


def test_bids(run, script, rng, tmp_path):
    events = {
        "sub-a/ses-1/eeg/sub-a_ses-1": HEADER + "70.00\t30.00\tsz_foc_a\n",
        "sub-b/eeg/sub-b": "onset\tduration\ttrial_type\n5\tn/a\tblink\n70\t30\tseizure\n",
        "sub-c/eeg/sub-c": HEADER + "0\t120\tbckg\n",
    }
    for stem, text in events.items():
        write_edf(tmp_path / f"{stem}_eeg.edf", rng, ["F3", "C3", "X1"], "bckg" not in text)
        (tmp_path / f"{stem}_events.tsv").write_text(text)
    edf = tmp_path / "sub-b/eeg/sub-b_eeg.edf"
    mne.io.read_raw(edf).save(edf.with_suffix(".fif"))
    edf.unlink()
    channels = "name\ttype\tstatus\nF3\tEEG\tgood\nC3\tEEG\tbad\nX1\tEMG\tgood\n"
    edf.with_name("sub-b_channels.tsv").write_text(channels)
    assert script.load(tmp_path)[0][1].ch_names == ["F3"]
    output = run(SCRIPT, tmp_path, "--folds", 3)
    assert "blink" in output
    assert "| sub-c | 0.03 | 0 | n/a |" in output
    assert "| Mean | 0.10 | 2 | 1.00 |" in output


def test_folders_that_cannot_be_scored(run, rng, tmp_path):
    with pytest.raises(SystemExit, match="has neither"):
        run(SCRIPT, tmp_path)
    write_edf(tmp_path / "sub-a/eeg/sub-a_eeg.edf", rng)
    with pytest.raises(SystemExit, match=r"sub-a_eeg.edf: it has no events"):
        run(SCRIPT, tmp_path)
    (tmp_path / "sub-a/eeg/sub-a_events.tsv").write_text(HEADER)
    with pytest.raises(SystemExit, match="it has no events"):
        run(SCRIPT, tmp_path)
    with pytest.raises(SystemExit, match="two or more patients"):
        run(SCRIPT, tmp_path, "--unlabelled", "background")
    (tmp_path / "sub-a/eeg/sub-a_events.tsv").write_text(HEADER + "7000\t3000\tsz\n")
    with pytest.raises(SystemExit, match="line 2: it ends at 10000 s"):
        run(SCRIPT, tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_labels_saved_on_windows(script, tmp_path, encoding):
    path = tmp_path / "labels"
    path.write_text(SUMMARY, encoding, newline="\r\n")
    assert script.read_summary(path)["a.edf"][0][:2] == (70, 100)
    path.write_text(HEADER + '70\t30\t"SZ"\n\n', encoding, newline="\r\n")
    assert script.read_events(path)[0][0][:2] == (70, 100)


@pytest.mark.parametrize(
    ("reader", "text", "line"),
    [
        ("read_summary", "", 1),
        ("read_summary", ENTRY.format("a"), 1),
        ("read_summary", SUMMARY.replace("70", "1:10"), 3),
        ("read_summary", SUMMARY.replace("100", "60"), 3),
        ("read_summary", SUMMARY.replace("End", "Stop"), 4),
        ("read_summary", SUMMARY * 2, 5),
        ("read_events", "", 1),
        ("read_events", "onset,duration,eventType\n70,30,sz", 1),
        ("read_events", HEADER + "70,5\t30\tsz", 2),
        ("read_events", HEADER + "70\tn/a\tsz", 2),
        ("read_events", HEADER + "70 30 sz", 2),
        ("read_events", HEADER + "70\t30\tfit", 2),
        ("read_events", "onset\tduration\ttrial_type\n70\t0\tSeizure onset", 2),
    ],
)
def test_doubtful_labels_are_named(script, tmp_path, reader, text, line):
    (tmp_path / "labels").write_text(text)
    with pytest.raises(ValueError, match=f"labels, line {line}:"):
        getattr(script, reader)(tmp_path / "labels")
