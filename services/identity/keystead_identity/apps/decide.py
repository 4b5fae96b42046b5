from datetime import datetime

import msgspec

from keystead_shared.contracts.identity_events import AppDeviceForgiven, AppDeviceWarned
from keystead_shared.contracts.refusals import Banned, NotFound, UnknownApp
from keystead_shared.eventstore.aggregate import Aggregate, Decision, Fact, Rejection
from keystead_shared.wording import t

_WARNINGS_TO_A_BAN = 3


class AppDevice(msgspec.Struct, frozen=True):
    warnings: int


def require_unbanned(device: AppDevice | None) -> None:
    if device and device.warnings >= _WARNINGS_TO_A_BAN:
        raise Banned(t("This device is banned."))


def warn(device: AppDevice | None, device_hash: str) -> Decision:
    require_unbanned(device)
    return Rejection(UnknownApp(), [Fact(AppDeviceWarned(device_hash, device.warnings + 1 if device else 1))])


def forgive(device: AppDevice | None, device_hash: str, actor: str) -> Decision:
    if device is None or not device.warnings:
        raise NotFound(t("That device has no warnings"))
    return [Fact(AppDeviceForgiven(device_hash, actor))]


def evolve(device: AppDevice | None, fact: Fact, time: datetime) -> AppDevice:
    return AppDevice(fact.event.warnings if isinstance(fact.event, AppDeviceWarned) else 0)


APP_DEVICE = Aggregate("app", AppDevice, evolve)
