"""OBS's own library, mixer included, on a clock that the test moves. Every run gives the same samples.

A live source plays through the filter, beside a game if one is added. OBS places pictures by their
timestamps, so the sound is in step if the mix has each sample at the time that the source gave it.
"""

import concurrent.futures
import ctypes
import json
import multiprocessing
import os
import sysconfig
from ctypes import CFUNCTYPE, POINTER, byref, c_bool, c_char_p, c_float, c_int, c_uint32, c_uint64, c_void_p
from pathlib import Path

import numpy as np
from support import BUNDLED, RATE, run, virtual_screen

LIBRARY = Path("/usr/lib") / sysconfig.get_config_var("MULTIARCH") / "libobs.so.0"
FLOAT_PLANAR = 8
Planes = c_void_p * 8
Name = CFUNCTYPE(c_void_p, c_void_p)
Create = CFUNCTYPE(c_void_p, c_void_p, c_void_p)
Destroy = CFUNCTYPE(None, c_void_p)


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


AudioInfo = structure(rate=c_uint32, speakers=c_int, max_buffering_ms=c_uint32, is_fixed=c_bool)
SourceInfo = structure(id=c_char_p, kind=c_int, flags=c_uint32, name=Name, create=Create, destroy=Destroy)
Packet = structure(
    planes=Planes, frames=c_uint32, speakers=c_int, format=c_int, rate=c_uint32, time_ns=c_uint64
)
Mix = structure(planes=Planes, frames=c_uint32, time_ns=c_uint64)
OnMix = CFUNCTYPE(None, c_void_p, ctypes.c_size_t, POINTER(Mix))


class Studio:
    def __init__(self, clock, library, rate=RATE, channels=2, has_fixed_buffering=False):
        self.clock = ctypes.CDLL(str(clock), ctypes.RTLD_GLOBAL)
        self.clock.os_gettime_ns.restype = c_uint64
        self.library = ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
        self.rate, self.channels = rate, channels
        self.start_ns, self.frames = self.clock.os_gettime_ns(), 0
        assert self.call("obs_startup", "en-US", None, None, gives=c_bool)
        info = AudioInfo(rate, channels, 20 * has_fixed_buffering, has_fixed_buffering)
        assert self.call("obs_reset_audio2", byref(info), gives=c_bool)
        self.clock.clock_move_to(c_uint64(self.start_ns))
        self._load_filter()
        self._add_source()
        # Each is a list of pieces of sound, with the frame at which each starts.
        self.mixed, self.sent = [], []
        self.on_mix = OnMix(self._record)
        arguments = self.call("obs_get_audio"), ctypes.c_size_t(0), None, self.on_mix, None
        assert self.call("audio_output_connect", *arguments, gives=c_bool)

    def call(self, name, *arguments, gives=c_void_p):
        function = getattr(self.library, name)
        function.restype = gives
        result = function(*(word.encode() if isinstance(word, str) else word for word in arguments))
        return c_void_p(result) if gives is c_void_p else result

    def _load_filter(self):
        module, folder = c_void_p(), BUNDLED / "obs/evenkeel"
        paths = str(folder / "bin/64bit/evenkeel.so"), str(folder / "data")
        assert self.call("obs_open_module", byref(module), *paths, gives=c_int) == 0
        assert self.call("obs_init_module", module, gives=c_bool)

    def _add_source(self):
        self.kind = ctypes.create_string_buffer(b"live")
        callbacks = Name(lambda _: ctypes.addressof(self.kind)), Create(lambda *_: 1), Destroy(lambda _: None)
        self.info = SourceInfo(b"live", 0, 2, *callbacks)
        self.call("obs_register_source_s", byref(self.info), ctypes.c_size_t(ctypes.sizeof(self.info)))
        self.source = self.call("obs_source_create", "live", "Microphone", None, None)
        self.call("obs_set_output_source", 1, self.source)

    def _record(self, _parameter, _track, mix):
        mix = mix.contents
        planes = [ctypes.cast(plane, POINTER(c_float)) for plane in mix.planes[: self.channels]]
        samples = np.stack([np.ctypeslib.as_array(plane, (mix.frames,)) for plane in planes], axis=1)
        self.mixed.append((round((mix.time_ns - self.start_ns) * self.rate / 1e9), samples))

    def _data(self, settings):
        return self.call("obs_data_create_from_json", json.dumps(settings))

    def add_filter(self, **settings):
        self.filter = self.call("obs_source_create", "evenkeel_filter", "F", self._data(settings), None)
        self.call("obs_source_filter_add", self.source, self.filter)

    def add_game(self, name, **settings):
        """A second source with a filter. Its timestamps start from zero, as those of a media file may."""
        self.game = self.call("obs_source_create", "live", name, None, None)
        self.call("obs_set_output_source", 2, self.game)
        self.game_filter = self.call("obs_source_create", "evenkeel_filter", "G", self._data(settings), None)
        self.call("obs_source_filter_add", self.game, self.game_filter)

    def change_filter(self, **settings):
        self.call("obs_source_update", self.filter, self._data(settings))

    def remove_filter(self):
        self.call("obs_source_filter_remove", self.source, self.filter)

    def mute(self, is_muted):
        self.call("obs_source_set_muted", self.source, c_bool(is_muted))

    def page(self, key, of_game=False):
        """The words of one control on a filter's page."""
        properties = self.call("obs_source_properties", self.game_filter if of_game else self.filter)
        control = self.call("obs_properties_get", properties, key)
        return self.call("obs_property_description", control, gives=c_char_p).decode()

    def _now_ns(self):
        return self.start_ns + self.frames * 10**9 // self.rate

    def _send(self, source, audio, time_ns):
        planes = np.ascontiguousarray(audio.T, "f4")
        pointers = Planes(*(plane.ctypes.data for plane in planes))
        packet = Packet(pointers, len(audio), self.channels, FLOAT_PLANAR, self.rate, time_ns)
        self.call("obs_source_output_audio", source, byref(packet))

    def play(self, audio, game=None):
        """As a microphone does: each packet of 10 ms comes just after its last sample."""
        for start in range(0, len(audio), self.rate // 100):
            part, time_ns = slice(start, start + self.rate // 100), self._now_ns()
            self.sent.append((self.frames, audio[part]))
            self.frames += len(audio[part])
            self.clock.clock_move_to(c_uint64(self._now_ns()))
            if game is not None:
                self._send(self.game, game[part], time_ns - self.start_ns)
            self._send(self.source, audio[part], time_ns)

    def wait(self, seconds):
        """Time passes, and the source sends nothing."""
        self.frames += round(seconds * self.rate)
        self.clock.clock_move_to(c_uint64(self._now_ns()))

    def tracks(self):
        """What OBS mixed and what the source sent, each at its time."""
        tracks = np.zeros((2, self.frames + self.rate, self.channels), "f4")
        for track, pieces in zip(tracks, [self.mixed, self.sent], strict=True):
            for start, samples in pieces:
                if start >= 0:
                    track[start : start + len(samples)] = samples
        return tracks

    def close(self):
        self.clock.clock_release()
        self.call("obs_shutdown")


def _perform(script, arguments, env, studio_options):
    os.environ.update(env)
    studio = Studio(**studio_options)
    # The mixer runs before any source does, as in the program.
    studio.wait(0.2)
    result = script(studio, *arguments)
    studio.close()
    return result


def perform(folder, script, *arguments, library=LIBRARY, **options):
    """Runs `script(studio, *arguments)` in a process of its own, which must end cleanly."""
    clock = folder / "clock.so"
    flags = ["-DWITH_AUDIO_INFO2"] if options.get("has_fixed_buffering") else []
    run("cc", "-shared", "-fPIC", *flags, Path(__file__).with_name("libobs_clock.c"), "-o", clock)
    # libobs needs a display for its hotkeys.
    with (
        virtual_screen() as display,
        concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        env = {"DISPLAY": display, "HOME": str(folder), "XDG_CONFIG_HOME": str(folder)}
        options |= {"clock": clock, "library": library}
        return pool.submit(_perform, script, arguments, env, options).result(300)
