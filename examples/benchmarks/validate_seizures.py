"""Validate EntropySeizureDetector by patient, on your own copy of CHB-MIT or on a BIDS folder.

    python examples/benchmarks/validate_seizures.py FOLDER

Each patient is judged by a detector that was trained on other patients. The script prints
SzCORE's scores of events for each patient and their mean, and saves the curve of sensitivity
against false alarms. Recordings stay on disk. It needs MNE and matplotlib.

CHB-MIT has chbNN/chbNN-summary.txt. BIDS has sub-*/**/eeg/*_eeg.edf or another format, beside
*_events.tsv with eventType "sz*" or "bckg", or with trial_type "seizure".
"""

import argparse
import codecs
import csv
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from matplotlib import pyplot as plt
from sklearn.model_selection import GroupKFold

from skentropy import EntropySeizureDetector

THRESHOLDS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
FORMATS = (".edf", ".bdf", ".vhdr", ".set", ".fif")
SAME_PERSON = {"chb21": "chb01", "sub-chb21": "sub-chb01"}  # recorded 1.5 years apart
# Dummy channels ("-" and ".", which MNE numbers), the second T8-P8 of CHB-MIT, and other sensors.
NOT_EEG = re.compile(
    r"^([-.]*(-\d+)?|T8-P8-1)$|E[CKMO]G|\b(VNS|LOC|ROC|LUE|CHIN|RESP|SPO2|HR|PHOTIC)\b", re.I
)
SEIZURE = re.compile(r"sz([-_].*)?|seizure")
PERHAPS_SEIZURE = re.compile(r"seiz|\bsz|(?<!inter)ictal")


class Seizure(NamedTuple):
    onset: float
    end: float
    place: str  # the file and line that give it


def lines_of(path):
    """Give the place and the text of each line that is not empty."""
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # The labels are ASCII, so a remark in another code page does no harm.
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    lines = enumerate(re.split(r"\r*\n|\r", text), 1)
    return [(f"{path}, line {n}", line) for n, line in lines if line.strip()]


def seconds(text, place):
    if not re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text, re.I):
        raise ValueError(f"{place}: {text!r} is no time. Write seconds from 0, as 1234.5.")
    return float(text)


def seizure(onset, end, place):
    if end <= onset:
        raise ValueError(f"{place}: the seizure at {onset:g} s must end after it starts.")
    return Seizure(onset, end, place)


def read_summary(path):
    """Give the seizures of each file that a summary of CHB-MIT lists."""
    entries, counts, name = {}, {}, None
    for place, line in lines_of(path):
        key, _, value = (" ".join(part.split()) for part in line.lower().partition(":"))
        if key == "file name":
            if value in entries or not value.endswith(".edf"):
                raise ValueError(f"{place}: {value!r} is listed twice, or is no EDF file.")
            name, entries[value] = value, (place, [])
        elif name and key == "number of seizures in file":
            if name in counts or not value.isdecimal():
                raise ValueError(f"{place}: {name} needs one whole number of seizures.")
            counts[name] = int(value)
        elif name and (match := re.fullmatch(r"seizure(?: \d+)? (start|end) time", key)):
            times = entries[name][1]
            if match[1] != (expected := ("start", "end")[len(times) % 2]):
                raise ValueError(f"{place}: a seizure's {expected} time must come here.")
            times.append((seconds(re.sub(r" ?s(ec(ond)?s?)?$", "", value), place), place))
        elif "seizure" in key:
            raise ValueError(f"{place}: cannot read {line.strip()!r} as part of a file's entry.")
    if not entries:
        raise ValueError(f"{path}, line 1: no 'File Name:' follows. Is it a summary of CHB-MIT?")
    seizures = {}
    for name, (place, times) in entries.items():
        if len(times) != 2 * counts.get(name, -1):
            raise ValueError(
                f"{place}: the number of seizures in {name} is {counts.get(name, 'missing')}, and "
                f"it has {len(times)} start and end times."
            )
        pairs = zip(times[::2], times[1::2], strict=True)
        seizures[name] = [seizure(onset, end, where) for (onset, where), (end, _) in pairs]
    return seizures


def read_tsv(path, *required):
    """Give the place and the cells of each row. Each of `required` holds a column's names."""
    rows = []
    for place, line in lines_of(path):
        try:
            cells = next(csv.reader([line], delimiter="\t"))
        except csv.Error as error:
            raise ValueError(f"{place}: {error}. Save it as UTF-8 text.") from error
        rows.append((place, [cell.strip() for cell in cells]))
    place, header = rows[0] if rows else (f"{path}, line 1", [])
    header = [name.lower() for name in header]
    for names in required:
        if max(header.count(name.lower()) for name in names) != 1:
            raise ValueError(
                f"{place}: the header needs one column {' or '.join(names)}, with tabs between "
                f"the columns, but it is {header}."
            )
    for place, cells in rows[1:]:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise ValueError(f"{place}: it has {len(cells)} cells for {len(header)} columns.")
    return [(place, dict(zip(header, row, strict=False))) for place, row in rows[1:] if any(row)]


def read_events(path, ictal=(), other=()):
    """Give the seizures in a BIDS events file, and the other labels that it has."""
    seizures, ignored = [], set()
    rows = read_tsv(path, ["onset"], ["duration"], ["eventType", "trial_type"])
    if not rows:
        print(f"{path}, line 1: no event follows the header, so its recording has no labels.")
        return None, ignored
    for place, row in rows:
        kind, trial = (row.get(column, "n/a").lower() for column in ("eventtype", "trial_type"))
        labels = {kind, trial} - {"n/a", ""}
        found = {each for each in labels if each in ictal or SEIZURE.fullmatch(each)}
        unknown = labels - found - {"bckg", *other}
        if not labels or (found and "bckg" in labels):
            raise ValueError(f"{place}: the event has no label, or two that disagree.")
        if found:
            onset = seconds(row["onset"], place)
            seizures.append(seizure(onset, onset + seconds(row["duration"], place), place))
        elif doubtful := [each for each in unknown if each == kind or PERHAPS_SEIZURE.search(each)]:
            raise ValueError(
                f"{place}: is {doubtful[0]!r} a seizure? Name it after --seizure or after --other."
            )
        else:
            ignored |= unknown
    return seizures, ignored


def open_eeg(path, table=None):
    """Open a recording's good EEG channels, by the channels.tsv `table` or else by their names."""

    def read(**options):
        try:
            return mne.io.read_raw(path, verbose="error", **options)
        except Exception as error:  # the readers raise all kinds on a damaged file
            raise ValueError(f"{path}: MNE cannot read it ({error!r}).") from error

    raw = read()
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    is_eeg = {name: kind == "eeg" and not NOT_EEG.search(name) for name, kind in kinds.items()}
    for place, row in read_tsv(table, ["name"], ["type"]) if table and table.exists() else []:
        name, is_bad = row["name"], row.get("status", "").lower() == "bad"
        if name not in is_eeg:
            raise ValueError(f"{place}: {path.name} has no channel {name!r}.")
        is_eeg[name] &= row["type"].upper() == "EEG" and not is_bad
    if not any(is_eeg.values()):
        raise ValueError(f"{path}: it has no good EEG channel.")
    left_out = [name for name in is_eeg if not is_eeg[name]]
    if path.suffix.lower() in (".edf", ".bdf"):  # so that a faster ECG does not set the rate
        return read(exclude=left_out, exclude_after_unique=True)
    return raw.drop_channels(left_out)


def chb_mit(folder):
    """Give each recording's patient, file, channels.tsv and seizures, which are None if unknown."""
    for case in sorted(folder.glob("chb[0-9][0-9]")):
        listed = read_summary(case / f"{case.name}-summary.txt")
        files = {path.name.lower(): path for path in sorted(case.glob("*.[eE][dD][fF]"))}
        if absent := listed.keys() - files:
            print(f"Listed but not in {case}, so left out: {', '.join(sorted(absent))}")
        if case.name == "chb24" and (unlisted := files.keys() - listed):
            print(f"chb24 lists only files with seizures. {len(unlisted)} more are background.")
            listed |= {name: [] for name in unlisted}
        for name, path in files.items():
            yield case.name, path, None, listed.get(name)


def bids(folder, ictal, other):
    """Give the same as `chb_mit` for a BIDS folder."""
    ignored = set()
    for path in sorted(folder.glob("sub-*/**/eeg/sub-*_eeg.*")):
        if path.suffix.lower() in FORMATS:
            stem, seizures = path.stem.removesuffix("_eeg"), None
            if (events := path.with_name(f"{stem}_events.tsv")).exists():
                seizures, labels = read_events(events, ictal, other)
                ignored |= labels
            patient = path.relative_to(folder).parts[0]
            yield patient, path, path.with_name(f"{stem}_channels.tsv"), seizures
    if ignored:
        print(f"Not taken for seizures (see --seizure): {', '.join(sorted(ignored))}")


def load(folder, ictal=(), other=(), unlabelled=None):
    """Give the Raws, their seizures as annotations, and their patients."""
    X, y, patients = [], [], []
    for patient, path, table, seizures in [*chb_mit(folder), *bids(folder, ictal, other)]:
        if seizures is None:
            if unlabelled is None:
                raise ValueError(
                    f"{path}: it has no events or entry in a summary. Add them, or pass "
                    "--unlabelled background or --unlabelled skip."
                )
            print(f"{path.name} has no labels: {unlabelled}.")
            if unlabelled == "skip":
                continue
        raw, seizures = open_eeg(path, table), seizures or []
        length = raw.n_times / raw.info["sfreq"]
        for onset, end, place in seizures:
            if onset >= length or end > length + 1:  # an end may have been rounded up
                raise ValueError(
                    f"{place}: it ends at {end:g} s, but {path.name} has {length:g} s."
                )
        onsets, durations = [s.onset for s in seizures], [s.end - s.onset for s in seizures]
        X.append(raw)
        y.append(mne.Annotations(onsets, durations, ["seizure"] * len(seizures)))
        patients.append(SAME_PERSON.get(patient, patient))
    if not X:
        raise ValueError(f"{folder} has neither chbNN/*.edf nor sub-*/**/eeg/*_eeg.edf.")
    return X, y, np.array(patients)


def validate(detector, X, y, patients, n_folds, thresholds):
    """Give each patient's sensitivity curve, from a detector that was trained on others."""
    n_patients, curves = len(set(patients)), {}
    if len({patient for patient, notes in zip(patients, y, strict=True) if len(notes)}) < 2:
        raise ValueError("Validation by patient needs two or more patients with seizures.")

    def take(rows):
        return [X[i] for i in rows], [y[i] for i in rows]

    folds = GroupKFold(min(n_folds, n_patients))
    for number, (train, test) in enumerate(folds.split(patients, groups=patients), 1):
        print(f"Fold {number} of {folds.n_splits}: {', '.join(np.unique(patients[test]))}")
        if not any(len(y[i]) for i in train):
            raise ValueError("The other patients have no seizure to train on. Raise --folds.")
        detector.fit(*take(train), groups=patients[train])
        for patient in np.unique(patients[test]):
            own = take(np.flatnonzero(patients == patient))
            curves[patient] = detector.sensitivity_curve(*own, thresholds=thresholds)
    return dict(sorted(curves.items()))


def report(curves, thresholds, threshold, output):
    """Print the scores at one threshold, and save the mean curve as a picture and as a table."""
    columns = defaultdict(list)
    for curve in curves.values():
        curve["false_alarms_per_day"] = 24 * curve["false_alarms_per_hour"]
        for key, values in curve.items():
            columns[key].append(values)
    scores, at = (
        ("sensitivity", "precision", "f1", "false_alarms_per_day"),
        thresholds.index(threshold),
    )
    mean = {key: np.ma.masked_invalid(columns[key]).mean(axis=0).filled(np.nan) for key in scores}
    totals = {key: np.sum(columns[key], axis=0) for key in ("hours", "n_true")}
    print(f"\nSzCORE's scores of events, at a threshold of {threshold:g}:\n")
    print("| Patient | Hours | Seizures | Sensitivity | Precision | F1 | False alarms per day |")
    print("|---" * 7 + "|")
    for name, row in (curves | {"Mean": mean | totals}).items():
        cells = " | ".join(f"{row[key][at]:.2f}".replace("nan", "n/a") for key in scores)
        print(f"| {name} | {row['hours'][at]:.2f} | {row['n_true'][at]} | {cells} |")
    print("\nThe last row has the total hours and seizures. Its means leave out n/a, which is 0/0.")

    figure, ax = plt.subplots(layout="constrained")
    for curve in curves.values():
        ax.plot(curve["false_alarms_per_day"], curve["sensitivity"], color="0.8", linewidth=0.7)
    points = np.c_[mean["false_alarms_per_day"], mean["sensitivity"]]
    ax.plot(*points.T, "o-", clip_on=False, label="mean of patients, by threshold")
    for point, value in dict(zip(map(tuple, points), thresholds, strict=True)).items():
        ax.annotate(f"{value:g}", point, (4, -12), textcoords="offset points")
    ax.set_xscale("symlog", linthresh=1)
    ax.set(xlabel="False alarms per day", ylabel="Sensitivity", ylim=(-0.05, 1.05))
    ax.set_xlim(0, max(10, ax.get_xlim()[1]))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend()
    figure.savefig(output)
    table, header = output.with_suffix(".tsv"), "\t".join(["threshold", *scores])
    np.savetxt(table, np.c_[thresholds, *mean.values()], "%.4g", "\t", header=header, comments="")
    print(f"Saved {output} and {table}.")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add, labels = parser.add_argument, {"nargs": "+", "default": [], "type": str.lower}
    add("folder", type=Path)
    add("--folds", type=int, default=5, help="5 by default, and at most one for each patient")
    add("--threshold", type=float, default=0.5, help="that of the printed scores")
    add("--seizure", **labels, metavar="LABEL", help="further BIDS labels of seizures")
    add("--other", **labels, metavar="LABEL", help="BIDS labels that are no seizures")
    add("--unlabelled", choices=["background", "skip"], help="for recordings without labels")
    add("--output", type=Path, default=Path("sensitivity_curve.png"))
    add("--n-jobs", type=int)
    options = parser.parse_args()
    if options.folds < 2 or not 0 < options.threshold < 1:
        parser.error("--folds must be 2 or more, and --threshold between 0 and 1.")
    if not options.output.parent.is_dir() or options.output.suffix not in (".png", ".pdf", ".svg"):
        parser.error("--output must be a .png, .pdf or .svg in a folder that exists.")
    thresholds = sorted({*THRESHOLDS, options.threshold})
    detector = EntropySeizureDetector(event_id="seizure", n_jobs=options.n_jobs)
    try:
        data = load(options.folder, options.seizure, options.other, options.unlabelled)
        curves = validate(detector, *data, options.folds, thresholds)
    except (OSError, ValueError) as error:
        raise SystemExit(str(error)) from error
    report(curves, thresholds, options.threshold, options.output)


if __name__ == "__main__":
    main()
