"""`evenkeel features` against pyACA and MoSQITo."""

import io

import numpy as np
import pyACA
import pytest
from mosqito.sq_metrics import loudness_zwst
from pyACA.FeatureTimePeakEnvelope import ppm
from scipy.signal import butter, sosfilt
from support import EVENKEEL, RATE, decode, recordings, run, uneven, write


def features(folder, samples, *flags):
    csv = run(EVENKEEL, "features", write(folder / "in.wav", samples), *flags)
    return np.genfromtxt(io.BytesIO(csv), delimiter=",", names=True)


@pytest.fixture(params=["noise", "speech", "music"])
def samples(request):
    if request.param == "noise":
        return uneven(2, 1)[:, 0]
    return decode(recordings(request.param)[1], 10, 2, channels=1)[:, 0]


def test_rms_and_peak_agree_with_pyaca(tmp_path, samples):
    ours = features(
        tmp_path, samples, "--contours=rms,sliding-rms,peak", "--hop=256frames", "--block=1024frames"
    )
    # pyACA names a block by its start and floors at -100 dB; our first whole block is the fourth row.
    rms_db = pyACA.FeatureTimeRms(samples.astype(float), 1024, 256, RATE)[0][0]
    peak_db = pyACA.FeatureTimePeakEnvelope(samples.astype(float), 1024, 256, RATE)[0][0]
    for name, theirs in [("rms_db", rms_db), ("sliding_rms_db", rms_db), ("peak_db", peak_db)]:
        np.testing.assert_allclose(np.maximum(ours[name][3:], -100), theirs[: len(ours) - 3], atol=0.002)


def test_the_ppm_agrees_with_pyaca(tmp_path, samples):
    ours = features(tmp_path, samples, "--contours=ppm", "--hop=16frames", "--linear")["ppm"]
    theirs = ppm(np.abs(samples.astype(float)), 0, 1 - np.exp(-2.2 / (RATE * np.array([0.01, 1.5]))))
    np.testing.assert_allclose(ours, theirs[15::16], rtol=0.002, atol=1e-6)


def assert_sones_agree(folder, samples, db_spl, share):
    pascals = samples / samples.std() * 2e-5 * 10 ** (db_spl / 20)
    # A full-scale sine is 100 dB SPL, which is 2 Pa RMS.
    ours = features(folder, pascals / (2 * np.sqrt(2)), "--contours=sone", "--hop=100")["loudness_sone"][2:]
    theirs = loudness_zwst(pascals, RATE)[0]
    print(f"{db_spl} dB SPL: {100 * (ours.mean() / theirs - 1):+.1f} %")
    assert ours.mean() == pytest.approx(theirs, rel=share)


@pytest.mark.parametrize("db_spl", [40, 60, 80])
@pytest.mark.parametrize("band_hz", [(20, 20_000), (20, 200), (200, 800), (900, 1100), (4000, 10_000)])
def test_sones_of_noise_agree_with_mosqito(tmp_path, band_hz, db_spl):
    white = np.random.default_rng(1).standard_normal(3 * RATE)
    assert_sones_agree(
        tmp_path, sosfilt(butter(4, band_hz, "band", fs=RATE, output="sos"), white), db_spl, 0.03
    )


@pytest.mark.parametrize(("folder", "share"), [("music", 0.1), ("room", 0.02)])
def test_sones_of_steady_recordings_agree_with_mosqito(tmp_path, folder, share):
    for path in recordings(folder):
        # The stationary method is defined only for steady sound, so take each one's steadiest second.
        seconds = decode(path, 5, 60, channels=1)[:, 0].astype(float)
        seconds = seconds[: len(seconds) // RATE * RATE].reshape(-1, RATE)
        seconds = seconds[seconds.std(axis=1) > 0.3 * seconds.std()]
        spectra = np.abs(np.fft.rfft(seconds.reshape(len(seconds), 10, -1))) ** 2
        octaves_db = 10 * np.log10(np.add.reduceat(spectra, 2 ** np.arange(3, 11), axis=2) + 1e-9)
        assert_sones_agree(tmp_path, seconds[octaves_db.std(axis=1).mean(axis=1).argmin()], 70, share)
