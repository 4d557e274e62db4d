"""Ardour without its window, in a home of its own, driven by Lua scripts."""

import base64
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import soundfile
from support import BUNDLED, RATE, run

LIBRARY = Path("/usr/lib/ardour7")
FLOAT_EXPORT = "11111111-2222-3333-4444-555555555555"
# Before version 8.5, Ardour's AVX-512 mixing routines write past the end of short buffers, and it dies of a
# corrupt heap within some ten bounces, with or without a plugin. These flags keep it to SSE2.
WITHOUT_AVX = {"ARDOUR_FPU_FLAGS": "15"}
START = """
local backend = AudioEngine:set_backend("None (Dummy)", "", "")
backend:set_device_name("Silence")
"""
# `set` and `automate` act on the track that was added last.
CREATE = """
create_session("project", "project", 48000)
function add_track(name)
    local track = Session:new_audio_track(2, 2, nil, 1, name, 0, ARDOUR.TrackMode.Normal, true):front()
    evenkeel = ARDOUR.LuaAPI.new_plugin(Session, "Evenkeel", ARDOUR.PluginType.VST3, "")
    track:add_processor_by_index(evenkeel, 0, nil, true)
end
add_track("Show")
function index_of(name)
    local plugin = evenkeel:to_insert():plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_label(index) == name then return index end
    end
end
function set(name, value)
    assert(ARDOUR.LuaAPI.set_processor_param(evenkeel, index_of(name), value))
end
function automate(name, state)
    local id = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, index_of(name))
    evenkeel:to_automatable():automation_control(id, false):set_automation_state(state)
end
"""
# The target goes from -16 to -22 LUFS after 10 s.
AUTOMATE = """
local list, points = ARDOUR.LuaAPI.plugin_automation(evenkeel, index_of("Target"))
for _, point in ipairs({{0, -16}, {10 * 48000, -16}, {10 * 48000 + 100, -22}}) do
    points:add(Temporal.timepos_t(point[1]), point[2], false, true)
end
automate("Target", ARDOUR.AutoState.Play)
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
# Only the plugin is under test. So the script kills Ardour before it closes the project, but after the plugin
# has been taken out and destroyed: a crash up to there still fails the test.
FINISH = """
sleep(0.5)
Session:save_state("", false, false, false, false, false)
local track = Session:route_by_name("Show")
assert(track:remove_processor(track:nth_plugin(0), nil, true) == 0)
evenkeel = nil
collectgarbage()
print("the script has finished")
io.stdout:flush()
os.execute("kill -KILL $PPID")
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
        self.folder, self.project = folder, folder / "project/project.ardour"
        self.env = {"PATH": os.environ["PATH"], "HOME": str(folder), "LD_LIBRARY_PATH": str(LIBRARY)}
        self.env |= WITHOUT_AVX
        bundle = shutil.copytree(BUNDLED / "Evenkeel.vst3", folder / ".vst3/Evenkeel.vst3")
        exports = folder / ".config/ardour7/export"
        exports.mkdir(parents=True)
        (exports / "float.format").write_text(FORMAT)
        (exports / "float.preset").write_text(PRESET)
        # A scan counts only if it is newer than the plugin, in whole seconds.
        time.sleep(1.1)
        run(LIBRARY / "ardour-vst3-scanner", "-f", bundle, env=self.env)

    def do(self, script):
        (self.folder / "script.lua").write_text(START + script + FINISH)
        words = ["ardour7-lua", "script.lua"]
        done = subprocess.run(words, cwd=self.folder, env=self.env, capture_output=True, timeout=900)
        said = (done.stdout + done.stderr).decode(errors="replace")
        assert done.returncode == -signal.SIGKILL and "the script has finished" in said, said[-3000:]

    def place(self, path, frames, track="Show"):
        """Puts a stereo file at the start of a track. Lua can import only with a window open."""
        tree = ElementTree.parse(self.project)
        ticks = frames * int(tree.find("TempoMap").get("superclocks-per-second")) // RATE
        first_id = 9000 + 10 * len(tree.find("Sources"))
        region = {"name": track.lower(), "id": str(first_id), "type": "audio", "channels": "2", "opaque": "1"}
        region |= {"start": "a0", "length": f"a{ticks}@a0", "fade-in-active": "0", "fade-out-active": "0"}
        for channel in range(2):
            source_id = str(first_id + 1 + channel)
            source = {"name": str(path), "origin": str(path), "type": "audio", "flags": "", "id": source_id}
            ElementTree.SubElement(tree.find("Sources"), "Source", source, channel=str(channel))
            region |= {f"source-{channel}": source_id, f"master-source-{channel}": source_id}
        (playlist,) = (it for it in tree.iterfind("Playlists/Playlist") if it.get("name").startswith(track))
        ElementTree.SubElement(playlist, "Region", region)
        if tree.find("Locations/Location[@name='session']") is None:
            whole = {"id": "8999", "name": "session", "start": "a0", "end": f"a{ticks}", "locked": "0"}
            ElementTree.SubElement(tree.find("Locations"), "Location", whole, flags="IsSessionRange")
        tree.write(self.project)

    def look_ahead(self):
        """Lua reaches only what can be automated, so this is written into the saved state."""
        tree = ElementTree.parse(self.project)
        chunk = tree.find(".//chunk")
        state, none = base64.b64decode(chunk.text), b'"lookahead":{"f32":0.0}'
        assert none in state
        chunk.text = base64.b64encode(state.replace(none, b'"lookahead":{"f32":3e3}')).decode()
        tree.write(self.project)

    def saved_values(self):
        """The parameters in the plugin's own state, as the project was last saved."""
        state = base64.b64decode(ElementTree.parse(self.project).find(".//chunk").text).decode("latin-1")
        state, _ = json.JSONDecoder().raw_decode(state, state.index('{"version"'))
        return {name: next(iter(value.values())) for name, value in state["params"].items()}

    def saved_automation(self):
        """The value of each point of the plugin's automation."""
        lists = ElementTree.parse(self.project).iterfind(".//Processor[@type='vst3']//events")
        return [float(value) for points in lists for value in points.text.split()[1::2]]

    def bounced(self, name):
        (path,) = self.folder.glob(f"*{name}*.wav")
        return soundfile.read(path, dtype="float32")[0]
