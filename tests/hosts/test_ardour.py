"""The VST3 in Ardour, which takes a plugin's latency off its position and its automation."""

import base64
import os
import shutil
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from support import BUNDLED, EVENKEEL, RATE, decode, recordings, run

LIBRARY = Path("/usr/lib/ardour7")
FLOAT_EXPORT = "11111111-2222-3333-4444-555555555555"
START = """
local backend = AudioEngine:set_backend("None (Dummy)", "", "")
backend:set_device_name("Silence")
"""
CREATE = """
create_session("project", "project", 48000)
local track = Session:new_audio_track(2, 2, nil, 1, "Show", 0, ARDOUR.TrackMode.Normal, true):front()
local evenkeel = ARDOUR.LuaAPI.new_plugin(Session, "Evenkeel", ARDOUR.PluginType.VST3, "")
track:add_processor_by_index(evenkeel, 0, nil, true)
function index_of(name)
    local plugin = evenkeel:to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_label(index) == name then return index end
    end
end
function set(name, value)
    assert(ARDOUR.LuaAPI.set_processor_param(evenkeel, index_of(name), value))
end
"""
# The target goes from -16 to -22 LUFS after 10 s.
AUTOMATE = """
local list, points = ARDOUR.LuaAPI.plugin_automation(evenkeel, index_of("Target"))
for _, point in ipairs({{0, -16}, {10 * 48000, -16}, {10 * 48000 + 100, -22}}) do
    points:add(Temporal.timepos_t(point[1]), point[2], false, true)
end
local control = evenkeel:to_automatable():automation_control(Evoral.Parameter(
    ARDOUR.AutomationType.PluginAutomation, 0, index_of("Target")), false)
control:set_automation_state(ARDOUR.AutoState.Play)
"""
LOAD = """
load_session("project", "project")
function bounce(name, start_s, end_s)
    local export = Session:simple_export()
    export:set_name(name)
    export:set_folder(".")
    export:set_range(start_s * 48000, end_s * 48000)
    assert(export:set_preset("%s") and export:check_outputs() and export:run_export())
end
"""
SAVE = """
sleep(0.5)
Session:save_state("", false, false, false, false, false)
close_session()
"""
FORMAT = f"""<ExportFormatSpecification name="float" id="{FLOAT_EXPORT}">
<Encoding id="F_WAV" type="T_Sndfile" extension="wav" name="WAV" has-sample-format="true"
 channel-limit="256"/>
<SampleRate rate="1"/><SRCQuality quality="SRC_SincBest"/>
<EncodingOptions><Option name="sample-format" value="SF_Float"/><Option name="dithering" value="D_None"/>
</EncodingOptions><Processing><Normalize enabled="false"/></Processing></ExportFormatSpecification>"""
PRESET = f"""<ExportPreset id="{FLOAT_EXPORT}" name="float"><ExportFormat id="{FLOAT_EXPORT}"/>
</ExportPreset>"""


class Ardour:
    def __init__(self, folder):
        self.folder = folder
        self.env = {"PATH": os.environ["PATH"], "HOME": str(folder), "LD_LIBRARY_PATH": str(LIBRARY)}
        bundle = shutil.copytree(BUNDLED / "Evenkeel.vst3", folder / ".vst3/Evenkeel.vst3")
        exports = folder / ".config/ardour7/export"
        exports.mkdir(parents=True)
        (exports / "float.format").write_text(FORMAT)
        (exports / "float.preset").write_text(PRESET)
        # A scan counts only if it is newer than the plugin, in whole seconds.
        time.sleep(1.1)
        run(LIBRARY / "ardour-vst3-scanner", "-f", bundle, env=self.env)

    def do(self, script):
        (self.folder / "script.lua").write_text(START + script + SAVE)
        run("ardour7-lua", "script.lua", cwd=self.folder, env=self.env)

    def place(self, path, frames):
        """Puts a stereo file at the start of the track. Lua can import only with a window open."""
        file = self.folder / "project/project.ardour"
        tree = ElementTree.parse(file)
        ticks = frames * int(tree.find("TempoMap").get("superclocks-per-second")) // RATE
        region = {"name": "show", "id": "9000", "type": "audio", "channels": "2", "opaque": "1"}
        region |= {"start": "a0", "length": f"a{ticks}@a0", "fade-in-active": "0", "fade-out-active": "0"}
        for channel in "01":
            source = {"name": str(path), "origin": str(path), "type": "audio", "flags": ""}
            ElementTree.SubElement(
                tree.find("Sources"), "Source", source, id=f"910{channel}", channel=channel
            )
            region |= {f"source-{channel}": f"910{channel}", f"master-source-{channel}": f"910{channel}"}
        ElementTree.SubElement(tree.find("Playlists/Playlist"), "Region", region)
        tree.write(file)

    def look_ahead(self):
        """Lua reaches only what can be automated, so this is written into the saved state."""
        file = self.folder / "project/project.ardour"
        tree = ElementTree.parse(file)
        chunk = tree.find(".//chunk")
        state, none = base64.b64decode(chunk.text), b'"lookahead":{"f32":0.0}'
        assert none in state
        chunk.text = base64.b64encode(state.replace(none, b'"lookahead":{"f32":3e3}')).decode()
        tree.write(file)

    def bounced(self, name):
        (path,) = self.folder.glob(f"*{name}*.wav")
        return soundfile.read(path, dtype="float32")[0]


def differences_db(one, other):
    """How much louder `one` is, in each tenth of a second in which there is sound."""
    tenths = min(len(one), len(other)) * 10 // RATE
    one, other = (np.mean(audio[: tenths * RATE // 10].reshape(tenths, -1) ** 2, 1) for audio in (one, other))
    return 10 * np.log10(one[other > 1e-6] / other[other > 1e-6])


def rms_apart_db(one, other):
    return np.sqrt(np.mean(differences_db(one, other) ** 2))


def test_after_one_bounce_every_other_has_the_gain_of_normalize(tmp_path):
    speech, music = recordings("speech"), recordings("music")
    paths = [speech[1], speech[6], music[0], speech[5], speech[7], music[3], speech[2], speech[10], music[5]]
    parts = [decode(path, 2, 20) for path in paths]
    levels_db = [-33, -24, -16, -35, -26, -31, -22, -33, -23]
    show = np.concatenate(
        [part / part.std() * 10 ** (db / 20) for part, db in zip(parts, levels_db, strict=True)]
    )
    soundfile.write(tmp_path / "show.wav", show, RATE, "FLOAT")
    run(EVENKEEL, "normalize", "show.wav", "--out", "normalized.wav", cwd=tmp_path)

    ardour = Ardour(tmp_path)
    ardour.do(CREATE + 'set("Memory", 2)')
    ardour.place(tmp_path / "show.wav", len(show))
    starts_s = [63, 7, 141, 88, 30]
    seeks = "".join(f'bounce("seek{start_s:03}", {start_s}, {start_s + 1})\n' for start_s in starts_s)
    ardour.do(LOAD % FLOAT_EXPORT + 'bounce("first", 0, 180) bounce("second", 0, 180)\n' + seeks)
    ardour.do(LOAD % FLOAT_EXPORT + 'bounce("reopened", 0, 180)')

    expected = ardour.bounced("normalized")
    trim_db = np.median(differences_db(expected, ardour.bounced("second")))
    expected *= 10 ** (-trim_db / 20)
    apart_db = {
        name: rms_apart_db(ardour.bounced(name), expected) for name in ("first", "second", "reopened")
    }
    for start_s in starts_s:
        apart_db[start_s] = rms_apart_db(ardour.bounced(f"seek{start_s:03}"), expected[start_s * RATE :])
    print(trim_db, apart_db)
    assert abs(trim_db) < 1.5 and apart_db.pop("first") > 0.5 and max(apart_db.values()) < 0.5, apart_db


def test_automation_acts_on_the_audio_that_it_was_drawn_over(tmp_path):
    tone = 0.05 * np.sin(np.arange(16 * RATE) * 2 * np.pi / 48)
    soundfile.write(tmp_path / "tone.wav", np.column_stack([tone, tone]), RATE, "FLOAT")
    ardour = Ardour(tmp_path)
    ardour.do(CREATE + AUTOMATE)
    ardour.look_ahead()
    ardour.place(tmp_path / "tone.wav", len(tone))
    ardour.do(LOAD % FLOAT_EXPORT + 'bounce("mix", 0, 16)')
    peaks_db = 20 * np.log10(np.abs(ardour.bounced("mix")).reshape(160, -1).max(1))
    assert peaks_db[[60, 98, 102, 140]] == pytest.approx([-16, -16, -22, -22], abs=0.3)
