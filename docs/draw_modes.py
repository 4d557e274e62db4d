"""Draws modes.svg: `python docs/draw_modes.py EVENKEEL RECORDING`, with matplotlib."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

RUNS = {
    "Classic": ["--mode=classic"],
    "Adaptive": [],
    "Adaptive with 3 s of look-ahead": ["--lookahead=3000"],
}
CURVES = [
    ("level_db", "input, per chunk", "#c3c9d2", 0.6),
    ("estimate_db", "estimate", "#0072b2", 1.8),
    ("momentary_out_lufs", "output, momentary", "#009e73", 0.9),
    ("gain_db", "gain", "#d98a00", 1.8),
]


def trace(evenkeel: str, recording: str, flags: list[str]) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        render = [evenkeel, "render", recording, f"{folder}/out.wav", f"--trace={folder}/trace.csv"]
        subprocess.run(render + flags, check=True)
        return list(csv.DictReader(Path(folder, "trace.csv").read_text().splitlines()))


def main(evenkeel: str, recording: str) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "evenkeel", "font.family": "sans-serif"})
    figure = plt.figure(figsize=(11, 8.5), layout="constrained")
    for number, (title, flags) in enumerate(RUNS.items(), start=1):
        axes, rows = figure.add_subplot(len(RUNS), 1, number), trace(evenkeel, recording, flags)
        times_s = [float(row["time_s"]) for row in rows]
        for column, label, colour, width in CURVES:
            values = [float(row[column] or "nan") for row in rows]
            axes.plot(times_s, values, color=colour, linewidth=width, label=label if number == 1 else None)
        axes.axhline(
            -16, color="black", linewidth=0.6, linestyle="--", label="target" if number == 1 else None
        )
        axes.set(xlim=(0, times_s[-1]), ylim=(-60, 22), ylabel="LUFS, and dB of gain")
        axes.set_title(title, loc="left")
        axes.grid(color="#eeeeee")
    figure.supxlabel("seconds", fontsize="medium")
    figure.legend(loc="outside upper right", ncols=5, frameon=False)
    figure.savefig(Path(__file__).with_name("modes.svg"), metadata={"Date": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
