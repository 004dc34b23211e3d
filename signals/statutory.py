"""The eight statutory signals. Where the regulation gives a band, the pitch is its middle."""

from collections.abc import Mapping

from signals.pattern import Blast, Signal, Silence, Sweep, Tone, Urgency

DEFAULT_PITCH_HZ = 520.0  # none is prescribed for the tsunami signals and the all-clear

_LOW_HZ = 700  # 650–750
_MIDDLE_HZ = 950  # 900–1000
_HIGH_HZ = 1500  # 1450–1550
_VEHICLE_S = 15  # vehicle signals have no prescribed length

_WAIL = (
    Sweep(seconds=1.5, from_hz=_LOW_HZ, to_hz=_HIGH_HZ),
    Sweep(seconds=3.5, from_hz=_HIGH_HZ, to_hz=_LOW_HZ),
)
_FIVE_ON_FIVE_OFF = (Blast(seconds=5), Silence(seconds=5))

SIGNALS: Mapping[str, Signal] = {
    signal.name: signal
    for signal in (
        Signal(
            name="fire_engine",
            title="消防車警報訊號",
            urgency=Urgency.VEHICLE,
            cycle=_WAIL,
            seconds=_VEHICLE_S,
        ),
        Signal(
            name="ambulance",
            title="救護車警報訊號",
            urgency=Urgency.VEHICLE,
            cycle=(Tone(seconds=0.4, hz=_LOW_HZ), Tone(seconds=0.6, hz=_MIDDLE_HZ)),
            seconds=_VEHICLE_S,
        ),
        Signal(
            name="police",
            title="警車警報訊號",
            urgency=Urgency.VEHICLE,
            cycle=(
                Sweep(seconds=0.23, from_hz=_LOW_HZ, to_hz=_HIGH_HZ),
                Sweep(seconds=0.1, from_hz=_HIGH_HZ, to_hz=_LOW_HZ),
            ),
            seconds=_VEHICLE_S,
        ),
        Signal(
            name="rescue_engineering",
            title="工程救險車警報訊號",
            urgency=Urgency.VEHICLE,
            cycle=(Tone(seconds=0.8, hz=_LOW_HZ), Tone(seconds=0.2, hz=_MIDDLE_HZ)),
            seconds=_VEHICLE_S,
        ),
        Signal(
            name="evacuation",
            title="緊急疏散警報訊號",
            urgency=Urgency.EVACUATION,
            cycle=_WAIL,
            seconds=15,
            announcements=2,
        ),
        Signal(
            name="tsunami",
            title="海嘯警報（無語音）",
            urgency=Urgency.TSUNAMI,
            cycle=_FIVE_ON_FIVE_OFF,
            seconds=85,
        ),
        Signal(
            name="tsunami_voice",
            title="海嘯警報（具語音）",
            urgency=Urgency.TSUNAMI,
            cycle=_FIVE_ON_FIVE_OFF,
            seconds=15,
            announcements=1,
        ),
        Signal(
            name="all_clear",
            title="解除警報",
            urgency=Urgency.ALL_CLEAR,
            cycle=(Blast(seconds=90),),
            seconds=90,
        ),
    )
}
