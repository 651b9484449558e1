# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual is true: its commands run, its examples work, and it has every property.

manual.py SOURCE CONVOLVE PLAYER, with the plugin and the command on their paths.
"""
import array
import math
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import wave

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

SOURCE, CONVOLVE, PLAYER = (pathlib.Path(path).resolve() for path in sys.argv[1:4])
PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]

# The filter files that the manual names, with their channels and rates.
FILTERS = {
    "room.wav": (2, 48000),
    "hall.wav": (4, 48000),
    "left.wav": (1, 48000),
    "right.wav": (1, 48000),
    "low.wav": (1, 48000),
    "high.wav": (1, 48000),
    "hrir.wav": (12, 48000),
    "room-44100.wav": (1, 44100),
    "headphones-44100Hz.wav": (2, 44100),
    "headphones-48000Hz.wav": (2, 48000),
}


def write_wav(path, channels, rate, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        frames = [round(32767 * sample) for sample in samples for _ in range(channels)]
        file.writeframes(array.array("h", frames).tobytes())


def commands(page):
    for block in re.findall(r"^ *```sh\n(.*?)^ *```", page.read_text(), re.M | re.S):
        for line in block.replace("\\\n", " ").splitlines():
            line = line.strip().removeprefix("./run shell ")
            if line.startswith(("gst-launch-1.0 ", "gst-inspect-1.0 ", "fdfir ", "echo ")):
                yield line


class Manual(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        music = [0.2 * math.sin(0.13 * n) + 0.1 * math.sin(0.71 * n) for n in range(96000)]
        write_wav(self.folder / "music.wav", 2, 48000, music)
        write_wav(self.folder / "surround.wav", 6, 48000, music[:9600])
        for name, (channels, rate) in FILTERS.items():
            write_wav(self.folder / name, channels, rate, [0.3 * 0.6**n for n in range(40)])
        (self.folder / "room.txt").write_text("0.5\n0.25\n")
        (self.folder / "room.pcm").write_bytes(array.array("f", [0.5, 0.25]).tobytes())

    def run_here(self, *command, status=0):
        result = subprocess.run(
            command, cwd=self.folder, capture_output=True, text=True, timeout=120, check=False
        )
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result.stdout

    def test_every_command_runs(self):
        lines = [(page.name, line) for page in PAGES for line in commands(page)]
        self.assertGreater(len(lines), 15)
        for page, line in lines:
            with self.subTest(page=page, line=line):
                if line.startswith("fdfir ") and not shutil.which("fdfir"):
                    self.skipTest("built without the command")
                line = line.replace("autoaudiosink", "fakesink")
                line = line.replace("autoaudiosrc", "audiotestsrc is-live=true")
                line = re.sub(r"audiotestsrc(?![^!]*num-buffers)", r"\g<0> num-buffers=20", line)
                line = line.replace("playbin ", "playbin audio-sink=fakesink ")
                self.run_here("bash", "-o", "pipefail", "-c", line)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_every_property_has_a_row(self):
        Gst.init(None)
        for name in ("fdfirconv", "fdfiranalyze"):
            page = (SOURCE / "docs" / f"{name}.md").read_text()
            rows = re.findall(r"`([a-z-]+)`", " ".join(re.findall(r"^\| (`[^|]*)", page, re.M)))
            element = Gst.ElementFactory.make(name)
            own = [p.name for p in element.list_properties() if p.owner_type == element.__gtype__]
            self.assertGreater(len(own), 4)
            self.assertEqual([p for p in own if p not in rows], [], name)

    def test_convolve_gives_the_step_response(self):
        self.assertEqual(
            self.run_here(CONVOLVE, "room.txt").split(), ["0.500000"] + 255 * ["0.750000"]
        )
        self.assertAlmostEqual(float(self.run_here(CONVOLVE).split()[-1]), 1, delta=1e-3)

    def test_player_changes_the_filter(self):
        output = self.run_here(PLAYER, "music.wav", "room.wav", "room.txt", "fakesink sync=true")
        self.assertEqual(re.findall(r"filter: (\d+)", output), ["40", "2"])
        self.assertGreater(float(re.search(r"SNDR (\S+)", output)[1]), 120)

    def test_monitor_reads_the_figures(self):
        line = "audiotestsrc wave=white-noise num-buffers=50 ! fdfirconv taps=0.3,0.4,0.3 {} ! "
        line += "fdfiranalyze min-sndr=80 ! fakesink"
        monitor = [sys.executable, SOURCE / "docs/examples/monitor.py"]
        output = self.run_here(*monitor, *line.format("").split())
        self.assertGreater(float(re.search(r"sndr (\S+)", output)[1]), 120)
        rounded = line.format("coefficient-bits=6").split()
        self.assertIn("ALARM", self.run_here(*monitor, *rounded, status=1))


unittest.main(argv=sys.argv[:1])
