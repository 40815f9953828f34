"""NREL SAM's net billing of a year, with a buying and a selling price for each hour."""

from typing import Any

import numpy as np
from PySAM import Utilityrate5

from billing.rules.series import Series

HOURS = 8760
MONTHS = 12
_NET_BILLING = 2


def model(import_wh: Series, export_wh: Series, kopecks: Series) -> Any:
    """Ready to `execute`. The month's hours are repeated to fill the year."""

    def year(month: Series, per: int) -> list[float]:
        return list(np.resize(month, HOURS) / per)

    sam = Utilityrate5.new()
    one_period = [[1] * 24] * MONTHS
    sam.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "SystemOutput": {"gen": year(export_wh, 1000), "degradation": [0]},
            "Load": {"load": year(import_wh, 1000)},
            "ElectricityRates": {
                "en_electricity_rates": 1,
                "ur_metering_option": _NET_BILLING,
                "ur_en_ts_buy_rate": 1,
                "ur_ts_buy_rate": year(kopecks, 100_000),
                "ur_en_ts_sell_rate": 1,
                "ur_ts_sell_rate": year(kopecks * 9, 1_000_000),
                "ur_ec_sched_weekday": one_period,
                "ur_ec_sched_weekend": one_period,
                "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
            },
        }
    )
    return sam
