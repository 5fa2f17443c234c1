"""The display of detected episodes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skentropy import _docs, _input
from skentropy._input.labels import Timeline, is_background, timeline
from skentropy._types import Array, Floats
from skentropy._warnings import warns_once
from skentropy.detection._episode_detector import EntropyEpisodeDetector
from skentropy.plotting._common import draw_traces, envelope, legend, link, panels, rate_of


@_docs.filled
@dataclass(kw_only=True, eq=False, repr=False)
class EpisodeDisplay:
    """A recording, the evidence for each class, and the true and the found episodes.

    Make it with :meth:`from_estimator`.

    Parameters
    ----------
    signal : ndarray of shape (n_channels, n_points)
        The recording, or the envelope of a long one.
    times : ndarray of shape (n_points,)
        The sample of each point.
    probabilities : ndarray of shape (n_windows, n_classes)
        The classifier's probabilities.
    centres : ndarray of shape (n_windows,)
        The middle of each window.
    classes : ndarray of shape (n_classes,)
        The classes.
    found, true : tuple of ndarray
        The edges of the runs of labels, from 0 to n_times, and their labels. `true` is optional.
    background : label, optional
        The class that is not drawn, as in the detector.
    sfreq : float, optional
        The sampling frequency, for an axis in seconds.
    channel_names : list of str, optional
        The names of the channels.

    Attributes
    ----------
    axes_ : list of Axes
        The three panels.
    figure_ : Figure
        The figure that holds them.

    References
    ----------
    $dan

    Examples
    --------
    >>> import numpy as np
    >>> from skentropy import EntropyEpisodeDetector
    >>> from skentropy.plotting import EpisodeDisplay
    >>> y = np.repeat([0, 1, 0], 2000)
    >>> X = np.random.default_rng(0).normal(size=(2, 6000)) * (1 + 2 * y)
    >>> detector = EntropyEpisodeDetector(window_length=200).fit(X[:1], [y])
    >>> EpisodeDisplay.from_estimator(detector, X[1], y).found[1].tolist()
    [0, 1, 0]
    """

    signal: Floats
    times: Array
    probabilities: Floats
    centres: Array
    classes: Array
    found: tuple[Array, Array]
    true: tuple[Array, Array] | None = None
    background: Any = None
    sfreq: float | None = None
    channel_names: list[str] | None = None

    @classmethod
    @warns_once
    def from_estimator(
        cls,
        estimator: EntropyEpisodeDetector,
        x: Any,
        true: Any = None,
        *,
        sfreq: float | None = None,
        ax: Any = None,
    ) -> Self:
        """Find the episodes in a recording and draw them.

        Parameters
        ----------
        estimator : EntropyEpisodeDetector
            The fitted detector.
        x : array-like of shape (n_times,) or (n_channels, n_times)
            The recording, or MNE's Raw.
        true : array-like of shape (n_times,) or mne.Annotations, optional
            The true labels.
        sfreq : float, optional
            The sampling frequency, for an axis in seconds. A Raw has its own.
        ax : Axes or sequence of 3 Axes, optional
            Where to draw. One Axes is split into three.

        Returns
        -------
        EpisodeDisplay
            The display.
        """
        if not isinstance(estimator, EntropyEpisodeDetector):
            raise TypeError(f"estimator must be an EntropyEpisodeDetector, got {estimator!r}.")
        signals, background = _input.recording(x), estimator.background
        ((recording, probabilities),) = estimator._judge(signals)
        edges, codes = estimator._timeline(recording, probabilities)
        times, traces = zip(
            *(envelope(row.read(True)[0][0]) for row in recording.split(1)), strict=True
        )
        return cls(
            signal=np.array(traces),
            times=times[0],
            probabilities=probabilities,
            centres=estimator._windows.centres(recording.n_times),
            classes=estimator.classes_,
            found=(edges, estimator.classes_[codes]),
            true=None if true is None else timeline(true, x, recording.n_times, background, "true"),
            background=background,
            sfreq=signals.sfreq if sfreq is None else sfreq,
            channel_names=estimator.channels_ if signals.channel_names else None,
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the display.

        Parameters
        ----------
        ax : Axes or sequence of 3 Axes, optional
            Where to draw. One Axes is split into three.

        Returns
        -------
        EpisodeDisplay
            The display.
        """
        self.axes_ = top, middle, bottom = panels(ax, [2, 1, 1])
        self.figure_, rate = top.figure, rate_of(self.sfreq)
        draw_traces(top, self.signal, self.channel_names, rate, self.times)
        rows = {"found": self.found} | ({} if self.true is None else {"true": self.true})
        for k, label in enumerate(self.classes):
            if not is_background(label, self.background):
                middle.plot(
                    self.centres / rate, self.probabilities[:, k], f"C{k}", label=str(label)
                )
                for row, line in enumerate(rows.values()):
                    starts, stops = Timeline(*line).spans(label).T / rate
                    bottom.broken_barh(
                        np.c_[starts, stops - starts], (row - 0.4, 0.8), color=f"C{k}"
                    )
        middle.set(ylabel="Probability", ylim=(-0.05, 1.05))
        bottom.set_yticks(range(len(rows)), list(rows))
        bottom.set_ylim(-0.6, len(rows) - 0.4)
        link(self.axes_, self.found[0][-1], self.sfreq)
        legend(self.axes_)
        return self
