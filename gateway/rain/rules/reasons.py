"""The sentences that several rules give as their reason."""

from gateway.rain.model import Advice, Step

LAPSED = Advice(
    Step.RED,
    "紅色警戒已到期但尚未解除，雨量尚不足以調降，建議續發。",
    "The red has lapsed, and the rain does not yet allow a step down, so it should be renewed.",
)


def reached(step: Step, effective: float, threshold: float, percent: int = 100) -> Advice:
    share_zh, share_en = (f"的{percent}%", f"{percent}% of ") if percent != 100 else ("", "")
    return Advice(
        step,
        f"有效累積雨量{effective:.1f}毫米，已達警戒值{threshold:g}毫米{share_zh}。",
        f"Effective rainfall of {effective:.1f} mm has reached {share_en}"
        f"the threshold of {threshold:g} mm.",
    )


def forecast_to_pass(effective: float, forecast: float | None, threshold: float) -> Advice:
    if forecast is None:
        return with_forecast(reached(Step.YELLOW, effective, threshold), None)
    return Advice(
        Step.YELLOW,
        f"有效累積雨量{effective:.1f}毫米加上預測雨量{forecast:g}毫米，超過警戒值{threshold:g}毫米。",
        f"Effective rainfall of {effective:.1f} mm and a forecast of {forecast:g} mm "
        f"exceed the threshold of {threshold:g} mm.",
    )


def with_forecast(advice: Advice, forecast: float | None) -> Advice:
    if forecast is None:
        return adding(advice, "目前沒有有效的雨量預報", "there is no current forecast")
    return adding(
        advice, f"未來24小時預測雨量{forecast:g}毫米", f"{forecast:g} mm is forecast for 24 h"
    )


def adding(advice: Advice, zh: str, en: str) -> Advice:
    return Advice(
        advice.step, f"{advice.reason_zh[:-1]}；{zh}。", f"{advice.reason_en[:-1]}; {en}."
    )
