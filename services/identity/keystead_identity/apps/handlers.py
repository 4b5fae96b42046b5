import hmac

from keystead_identity.apps import decide
from keystead_identity.apps.decide import APP_DEVICE
from keystead_identity.gate import Gate
from keystead_shared.contracts.identity.admin import ForgiveAppDevice
from keystead_shared.contracts.identity.sign_in import CheckApp
from keystead_shared.contracts.refusals import NotConfigured
from keystead_shared.wording import t


class Apps:
    def __init__(self, gate: Gate, signatures: tuple[str, ...]) -> None:
        self._limits = gate.limits
        self._store = gate.members.store
        self._digests = gate.members.digests
        self._signatures = signatures

    async def check(self, command: CheckApp) -> None:
        if not self._signatures:
            raise NotConfigured(t("No app is configured: KEYSTEAD_APP_SIGNATURES is not set"))
        device_hash = self._digests.exact("app device", command.device_id)
        async with self._limits.guessing(command.address):
            if any(hmac.compare_digest(known.encode(), command.signature.encode()) for known in self._signatures):
                decide.require_unbanned(await self._store.load(APP_DEVICE, device_hash))
            else:
                await self._store.execute(APP_DEVICE, device_hash, lambda device: decide.warn(device, device_hash))

    async def forgive(self, command: ForgiveAppDevice) -> None:
        device_hash = self._digests.exact("app device", command.device_id)
        await self._store.execute(
            APP_DEVICE, device_hash, lambda device: decide.forgive(device, device_hash, command.actor)
        )
