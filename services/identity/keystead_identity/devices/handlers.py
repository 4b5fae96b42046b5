from uuid import uuid4

from keystead_identity.devices import decide
from keystead_identity.members import Members
from keystead_identity.private import DeviceKey
from keystead_identity.rules.details import one_line
from keystead_identity.rules.fields import Fields
from keystead_shared.contracts.identity.account import EnrolDevice, RevokeDevice, SignOutElsewhere
from keystead_shared.contracts.identity.member import Device
from keystead_shared.contracts.session import Cutoff


class Devices:
    def __init__(self, members: Members) -> None:
        self._members = members

    async def enrol(self, command: EnrolDevice) -> Device:
        with Fields() as fields:
            name = fields.check("name", command.name, lambda text: one_line(text, "A device's name", 64))
        proof, key, device_id = command.proof, DeviceKey(name, command.public_key), uuid4().hex
        change = await self._members.change(proof.member_id, lambda member: decide.enrol(member, proof, device_id, key))
        return change.member.devices[-1]

    async def revoke(self, command: RevokeDevice) -> Cutoff:
        proof = command.proof
        change = await self._members.change(
            proof.member_id, lambda member: decide.revoke(member, proof, command.device_id)
        )
        return change.certain_cutoff()

    async def sign_out_elsewhere(self, command: SignOutElsewhere) -> Cutoff:
        proof = command.proof
        change = await self._members.change(
            proof.member_id, lambda member: decide.sign_out_elsewhere(member, proof, command.session_id)
        )
        return change.certain_cutoff()
