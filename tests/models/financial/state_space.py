"""The rates' likelihood by statsmodels' filter, with the yields of the released model."""

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from esg_xl.models.financial.curves import inflation_curve, real_curve
from esg_xl.models.financial.processes import MeanReverting, RealRates


class Peer:
    """Takes a point in the order of kalman.PARAMETERS."""

    def __init__(self, data):
        self.data = data
        self.filter = KalmanFilter(1 + len(data.maturities), 3, selection=np.eye(3))
        self.filter.bind(np.ascontiguousarray(np.c_[data.inflation, data.zeros]))

    def log_likelihood(self, point):
        data, model = self.data, self.filter
        speeds, volatilities, (with_r, with_l, real), (premium, error) = np.split(point, [3, 6, 9])
        means = data.inflation_mean, data.level_mean, data.level_mean
        q, r, level = map(MeanReverting, speeds, means, volatilities, means)
        on_q = inflation_curve(q, data.maturities)
        on_r = real_curve(RealRates(r, level, real, premium), data.maturities)
        model["design"] = np.r_[[[1, 0, 0]], np.c_[on_q.on_short, on_r.on_short, on_r.on_level]]
        model["obs_intercept"] = np.r_[q.mean, on_q.at(q.mean) + on_r.at(r.mean, r.mean)]
        model["obs_cov"] = np.diag([0, *[error**2] * len(data.maturities)])
        keep = np.eye(3) - np.diag(speeds) / 12
        keep[1, 2] = speeds[1] / 12
        model["transition"] = keep
        correlations = np.array([[1, with_r, with_l], [with_r, 1, real], [with_l, real, 1]])
        model["state_cov"] = correlations * np.outer(volatilities, volatilities) / 12
        model.initialize_stationary()
        model.tolerance = 0  # or it would stop updating the covariance once that moves little
        return model.loglike()
