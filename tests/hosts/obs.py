"""Real OBS, on a display and in a home of its own, driven through its WebSocket server."""

import contextlib
import json
import shutil
import socket
import time

import numpy as np
from support import BUNDLED, RATE, run, running, virtual_screen, wait_until
from websockets.sync.client import connect

GLOBAL = """[General]
FirstRun=true
LastVersion={version}
ConfirmOnExit=false
[Basic]
Profile=test
ProfileDir=test
SceneCollection=test
SceneCollectionFile=test
[Audio]
LowLatencyAudioBuffering={has_low_latency}
[BasicWindow]
PreviewEnabled=false
[OBSWebSocket]
FirstLoad=false
ServerEnabled=true
ServerPort={port}
AuthRequired=false
"""
# One track of floats, and the least picture that will do.
PROFILE = """[General]
Name=test
[Video]
BaseCX=64
BaseCY=64
OutputCX=64
OutputCY=64
FPSType=1
FPSInt=5
[Audio]
SampleRate={rate}
ChannelSetup=Stereo
[Output]
Mode=Advanced
[AdvOut]
RecType=FFmpeg
FFOutputToFile=true
FFFilePath={folder}
FFFormat=nut
FFExtension=nut
FFVEncoder=rawvideo
FFVEncoderId=13
FFAEncoder=pcm_f32le
FFAEncoderId=65557
FFAudioMixes=1
FFIgnoreCompat=true
"""


class Obs:
    def __init__(self, home, link, env):
        self.home, self.link, self.env = home, link, env

    def ask(self, request, **data):
        self.link.send(
            json.dumps({"op": 6, "d": {"requestType": request, "requestId": "1", "requestData": data}})
        )
        answer = json.loads(self.link.recv(60))["d"]
        assert answer["requestStatus"]["result"], answer
        return answer.get("responseData")

    def add_media(self, name, path):
        """It plays from the start whenever its scene is shown."""
        settings = {"local_file": str(path), "restart_on_activate": True, "close_when_inactive": False}
        self.ask(
            "CreateInput",
            sceneName="Scene",
            inputName=name,
            inputKind="ffmpeg_source",
            inputSettings=settings,
        )

    def wait_until_played(self, name, seconds):
        def has_played():
            return (self.ask("GetMediaInputStatus", inputName=name)["mediaCursor"] or 0) > 1000 * seconds

        wait_until(has_played, "the playing of the file")

    def add_filter(self, source, **settings):
        names = {"sourceName": source, "filterName": "Evenkeel", "filterKind": "evenkeel_filter"}
        self.ask("CreateSourceFilter", **names, filterSettings=settings)

    def change_filter(self, source, **settings):
        self.ask("SetSourceFilterSettings", sourceName=source, filterName="Evenkeel", filterSettings=settings)

    def filter_settings(self, source):
        return self.ask("GetSourceFilter", sourceName=source, filterName="Evenkeel")["filterSettings"]

    def show(self, scene):
        self.ask("SetCurrentProgramScene", sceneName=scene)

    @contextlib.contextmanager
    def recording(self):
        """Gives a list, which holds the sound once the recording has ended.

        Make only one. On a busy machine, OBS's FFmpeg output may never start a second.
        """
        tracks = []
        self.ask("StartRecord")
        wait_until(lambda: self.ask("GetRecordStatus")["outputActive"], "the start of the recording")
        time.sleep(0.5)
        yield tracks
        self.ask("StopRecord")
        wait_until(lambda: not self.ask("GetRecordStatus")["outputActive"], "the end of the recording")
        (path,) = self.home.glob("*.nut")
        samples = run("ffmpeg", "-i", path, "-map", "0:a", "-f", "f32le", "-")
        tracks.append(np.frombuffer(samples, np.float32).reshape(-1, 2))


def _set_up(home, port, has_low_latency):
    config = home / ".config/obs-studio"
    (config / "basic/profiles/test").mkdir(parents=True, exist_ok=True)
    (config / "global.ini").write_text(
        GLOBAL.format(port=port, version=0x7FFF_0000, has_low_latency=str(has_low_latency).lower())
    )
    (config / "basic/profiles/test/basic.ini").write_text(PROFILE.format(folder=home, rate=RATE))
    scenes = config / "basic/scenes/test.json"
    if not scenes.exists():
        scenes.parent.mkdir()
        sources = [{"id": "scene", "name": name, "settings": {"items": []}} for name in ("Idle", "Scene")]
        cut = {"current_transition": "Cut", "current_scene": "Idle", "current_program_scene": "Idle"}
        scenes.write_text(json.dumps({"name": "test", "sources": sources, **cut}))
    shutil.copytree(BUNDLED / "obs", config / "plugins", dirs_exist_ok=True)


@contextlib.contextmanager
def started(home, has_low_latency=False):
    """OBS, showing the empty scene `Idle`. It must end cleanly."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    _set_up(home, port, has_low_latency)
    env = {"HOME": str(home), "PATH": "/usr/bin:/bin", "XDG_RUNTIME_DIR": str(home)}
    with contextlib.ExitStack() as stack:
        env["DISPLAY"] = stack.enter_context(virtual_screen())
        log = stack.enter_context(open(home / "obs.log", "w"))
        flags = ["--multi", "--disable-updater", "--disable-missing-files-check"]
        process = stack.enter_context(running("obs", *flags, env=env, stdout=log, stderr=log))

        def linked():
            assert process.poll() is None, (home / "obs.log").read_text()[-3000:]
            with contextlib.suppress(OSError):
                return connect(f"ws://127.0.0.1:{port}", proxy=None)

        with wait_until(linked, "the start of OBS") as link:
            link.recv(60)
            link.send(json.dumps({"op": 1, "d": {"rpcVersion": 1, "eventSubscriptions": 0}}))
            link.recv(60)
            wait_until(lambda: "Switched to scene" in (home / "obs.log").read_text(), "the scenes' loading")
            yield Obs(home, link, env)
        # Ended by SIGINT, OBS sometimes deadlocks in Xlib.
        window = ["search", "--sync", "--onlyvisible", "--name", "^OBS "]
        run("xdotool", *window, "windowfocus", "--sync", "key", "ctrl+q", env=env)
        assert process.wait(60) == 0
