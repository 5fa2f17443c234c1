import warnings

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from skentropy import WaveletDenoiser


@pytest.mark.parametrize("mode", ["soft", "hard", "zero"])
def test_equals_pywavelets(mode, rng):
    x = rng.normal(size=501).cumsum()
    smooth, *details = pywt.wavedec(x, "db8", level=3)
    limit = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(501))
    kept = [0 * d if mode == "zero" else pywt.threshold(d, limit, mode) for d in details]
    want = pywt.waverec([smooth, *kept], "db8")[:501]
    assert_allclose(WaveletDenoiser(level=3, mode=mode).fit_transform([x])[0], want)


def test_any_length_is_kept_and_threshold_zero_changes_nothing(rng):
    X = [rng.normal(size=(2, n)) for n in (2, 29, 30, 31, 100)]
    for got, x in zip(WaveletDenoiser(level=9, threshold=0).fit_transform(X), X, strict=True):
        assert_allclose(got, x)


def test_unknown_wavelet():
    with pytest.raises(ValueError, match="discrete wavelet, such as 'db8'"):
        WaveletDenoiser("morl").fit([[1, 2]])


@pytest.mark.parametrize("wavelet", ["dmey", "db8", "bior2.2"])
def test_an_offset_passes_through(wavelet, rng):
    x, denoise = rng.normal(size=(1, 4000)), WaveletDenoiser(wavelet, 4).fit_transform
    assert_allclose(denoise(x + 2057) - 2057, denoise(x), atol=1e-9)


@pytest.mark.parametrize("wavelet", pywt.wavelist("bior") + pywt.wavelist("rbio"))
def test_no_wavelet_adds_noise_in_silence(wavelet, rng):
    x = rng.normal(size=(1, 50_000))
    with warnings.catch_warnings(record=True, action="always") as caught:
        left = WaveletDenoiser(wavelet, 4).fit_transform(x).std()
        smooth = WaveletDenoiser(wavelet, 4, mode="zero").fit_transform(x).std()
    assert left == pytest.approx(smooth, rel=0.02)  # every level's threshold is above its noise
    assert (left > 1) == any("far from orthogonal" in str(w.message) for w in caught)
