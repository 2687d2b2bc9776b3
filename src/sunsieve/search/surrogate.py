"""A cheap, smooth model of one result: a Gaussian process that is a quadratic plus whatever else the data show.

The quadratic follows narrow, slanting valleys. The rest is a Matérn 5/2 kernel with a length for each variable.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from sunsieve.arrays import Floats

# The settings that are fitted, as logarithms. Each has a usual value, a spread about that, a least and a greatest.
_LENGTH = np.log([3, 4.5, 0.05, 200])
_VARIANCES = np.log(
    [
        [1, 50, 1e-8, 1e4],  # of the Matérn part
        [0.3, 20, 1e-4, 1e4],  # of the quadratic
        [1e-5, 50, 1e-9, 0.3],  # of what is too rough to model
    ]
)


class Surrogate:
    """Fitted to `values` at `points`, both scaled to about 1. `errors` are the values' standard errors.

    `settings` are those of an earlier fit nearby, from which this one needs only a few steps.
    """

    def __init__(self, points: Floats, values: Floats, errors: Floats, settings: Floats | None = None) -> None:
        self._points, self._values, self._errors = points, values, errors
        self._squares, self._quadratic = (points[:, None] - points) ** 2, (1 + points @ points.T) ** 2
        priors = np.array([*[_LENGTH] * points.shape[1], *_VARIANCES])
        self._usual, self._spread = priors[:, 0], priors[:, 1]
        start, steps = (self._usual, 25) if settings is None else (settings, 10)
        options = {"maxiter": steps, "ftol": 1e-4}
        self.settings = minimize(self._misfit, start, jac=True, bounds=priors[:, 2:], options=options).x
        self._rates, self._variances = np.exp(-2 * self.settings[:-3]), np.exp(self.settings[-3:])
        self._whiten = self._factor(self._rates, self._variances)[0]
        self._weights = self._whiten.T @ (self._whiten @ values)

    def _factor(self, rates: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
        """The inverse of the covariance's Cholesky factor, and the Matérn part with its decline."""
        matern, decline = _matern(self._squares @ rates, variances[0])
        covariance = matern + variances[1] * self._quadratic
        scatter = self._errors**2 + variances[2] + 1e-11 * np.diag(covariance)
        return lapack.dtrtri(np.linalg.cholesky(covariance + np.diag(scatter)), lower=1)[0], matern, decline

    def _misfit(self, settings: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of the settings' posterior, and its gradient."""
        rates, variances = np.exp(-2 * settings[:-3]), np.exp(settings[-3:])
        whiten, matern, decline = self._factor(rates, variances)
        inverse = whiten.T @ whiten
        weights = inverse @ self._values
        pull = (inverse - np.outer(weights, weights)) / 2
        by_length = 2 * rates * np.tensordot(pull * decline, self._squares)
        by_variance = [
            np.sum(pull * matern),
            np.sum(pull * self._quadratic) * variances[1],
            pull.trace() * variances[2],
        ]
        unusual = (settings - self._usual) / self._spread
        misfit = weights @ self._values / 2 - np.log(np.diag(whiten)).sum() + unusual @ unusual / 2
        return float(misfit), np.array([*by_length, *by_variance]) + unusual / self._spread

    def at(self, point: Floats, daring: float = 0.0) -> tuple[float, Floats]:
        """The expected value plus `daring` standard deviations, and the gradient of that."""
        offsets, products = point - self._points, 1 + self._points @ point
        variance, size = self._variances[:2]
        matern, decline = _matern(offsets**2 @ self._rates, variance)
        kernel = matern + size * products**2
        slopes = 2 * (size * products[:, None] * self._points - decline[:, None] * offsets * self._rates)
        value, slope = self._weights @ kernel, self._weights @ slopes
        if daring:
            whitened, own = self._whiten @ kernel, 1 + point @ point
            deviation = np.sqrt(max(variance + size * own**2 - whitened @ whitened, 1e-12))
            value += daring * deviation
            slope += daring / deviation * (2 * size * own * point - whitened @ self._whiten @ slopes)
        return float(value), slope


def _matern(squared: Floats, variance: float) -> tuple[Floats, Floats]:
    """The kernel at these squared distances, and minus its derivative by them."""
    reach = np.sqrt(5 * squared)
    decay = variance * np.exp(-reach)
    return (1 + reach + reach**2 / 3) * decay, 5 / 6 * (1 + reach) * decay
